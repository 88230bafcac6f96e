-- usage: types.lua FOLDER
-- Runs lua-language-server, with FOLDER for its files, and fails for any warning in the source. The
-- files in spec/untyped.txt are older than this check, and are left out of it.
local json = require("dkjson")

local folder = assert(arg[1])
local report = folder .. "/check.json"
local command = "lua-language-server --check=. --checklevel=Warning --check_format=json "
  .. ("--check_out_path=%q --logpath=%q --metapath=%q"):format(report, folder, folder .. "/meta")

os.remove(report)
local server <close> = assert(io.popen(command .. " 2>&1"))
local said = server:read("a")
local file <close> = assert(io.open(report), "lua-language-server wrote no report:\n" .. said)

local untyped, warnings = {}, {}
for path in io.lines("spec/untyped.txt") do
  untyped[path] = true
end
for address, diagnostics in pairs((json.decode(file:read("a")))) do
  local path = address:match(".*/(lua/arena/.*)") or address:match(".*/(%l+/[^/]*)$")
  local is_left_out = untyped[path] or path:find("_spec%.lua$")
  for _, found in ipairs(is_left_out and {} or diagnostics) do
    local message = found.message:match("[^\n]*")
    table.insert(warnings, ("%s:%d: %s"):format(path, found.range.start.line + 1, message))
  end
end
table.sort(warnings)
for _, warning in ipairs(warnings) do
  print(warning)
end
os.exit(#warnings == 0)
