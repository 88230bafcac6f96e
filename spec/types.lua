-- usage: types.lua FOLDER
-- Runs lua-language-server, with FOLDER for its files, and fails for any warning in the source, or
-- in an example of the README or the Lua manual. The files in spec/untyped.txt are older than this
-- check, and are left out of it.
local json = require("dkjson")

local folder = assert(arg[1])
local warnings = {}

local function read(path)
  local file <close> = assert(io.open(path))
  return file:read("a")
end

local function write(path, text)
  local file <close> = assert(io.open(path, "w"))
  assert(file:write(text))
end

-- `name_of` gives a file's name by its address, or nothing to leave it out.
local function check(workspace, name_of)
  local report = folder .. "/check.json"
  local command = "lua-language-server --check=%q --checklevel=Warning --check_format=json "
    .. "--check_out_path=%q --logpath=%q --metapath=%q 2>&1"
  os.remove(report)
  local server <close> =
    assert(io.popen(command:format(workspace, report, folder, folder .. "/meta")))
  local said = server:read("a")
  local is_written, text = pcall(read, report)
  assert(is_written, "lua-language-server wrote no report:\n" .. said)
  for address, diagnostics in pairs((json.decode(text))) do
    local name = name_of(address)
    for _, found in ipairs(name and diagnostics or {}) do
      local message = found.message:match("[^\n]*")
      table.insert(warnings, ("%s:%d: %s"):format(name, found.range.start.line + 1, message))
    end
  end
end

local untyped = {}
for path in io.lines("spec/untyped.txt") do
  untyped[path] = true
end
check(".", function(address)
  local path = address:match(".*/(lua/arena/.*)") or address:match(".*/(%l+/[^/]*)$")
  return not (untyped[path] or path:find("_spec%.lua$")) and path or nil
end)

-- The examples are checked as a user's editor would, with the modules as a library.
local examples = folder .. "/examples"
assert(os.execute(("rm -rf %q && mkdir %q"):format(examples, examples)))
local settings = { ["workspace.library"] = { os.getenv("PWD") .. "/lua" } }
write(examples .. "/.luarc.json", json.encode(settings))
for _, page in ipairs({ "README.md", "docs/lua.md" }) do
  local number = 0
  for code in read(page):gmatch("```lua\n(.-)```") do
    number = number + 1
    write(("%s/%s-%d.lua"):format(examples, page:match("(%w+)%.md"), number), code)
  end
end
check(examples, function(address)
  return address:match("/(examples/%w+%-%d+%.lua)$")
end)

table.sort(warnings)
for _, warning in ipairs(warnings) do
  print(warning)
end
os.exit(#warnings == 0)
