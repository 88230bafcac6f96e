-- Reading and writing. Every failure raises an error that names the file and the cause.
local system = require("arena.host.system")

local MOST_BYTES = 256 << 20 -- so that /dev/zero ends in a message

local files = {}

---@param path string "-" is standard input.
---@return string
function files.read(path)
  local file, message = io.stdin, nil
  if path ~= "-" then
    file, message = io.open(path, "rb")
  end
  local _ <close> = file or error("cannot read " .. message, 0)
  local pieces, size = {}, 0
  repeat
    local piece, cause = file:read(1 << 20)
    pieces[#pieces + 1], size = piece, size + #(piece or "")
    if cause or size > MOST_BYTES then
      error(("cannot read %s: %s"):format(path, cause or "it has more than 256 MiB"), 0)
    end
  until not piece
  return table.concat(pieces)
end

---@param file file*
---@param name string
---@param text string
local function put(file, name, text)
  local ok, cause = file:write(text)
  if ok then
    ok, cause = file:flush()
  end
  if not ok then
    error(("cannot write %s: %s"):format(name, cause), 0)
  end
end

---@param text string
function files.print(text)
  put(io.stdout, "output", text)
end

---@param path string "-" is standard output.
---@param text string
function files.write(path, text)
  if path == "-" then
    return files.print(text)
  end
  local file <close>, message = io.open(path, "wb")
  put(file or error("cannot write " .. message, 0), path, text)
end

---Raises if writing to `output` would destroy `input`.
---@param output? string
---@param input string
function files.protect(output, input)
  local kind, identity = system.kind(input)
  if output and kind and select(2, system.kind(output)) == identity then
    error(("will not write over %s, which is an input"):format(input), 0)
  end
end

---Makes a directory, and those above it.
---@param path string
function files.make_directory(path)
  for stop in (path .. "/"):gmatch("[^/]()/") do
    local part = path:sub(1, stop - 1)
    if system.kind(part) ~= "directory" then
      local made, cause = system.make_directory(part)
      if not made then
        error("cannot make the directory " .. cause, 0)
      end
    end
  end
end

return files
