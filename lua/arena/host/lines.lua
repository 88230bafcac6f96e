-- Finds the source lines of places in a program or a library, with addr2line.
local files = require("arena.host.files")
local is_the_users = require("arena.host.frames").is_the_users
local program = require("arena.host.program")
local system = require("arena.host.system")

---@class arena.host.Line
---@field file string Relative to the current directory, if it lies under that.
---@field line integer
---@field name string The function's.
---@field inlined_into? arena.host.Line

---A call that was inlined from a system header belongs to the line that it was inlined into.
---@param frames string The innermost first.
---@param here? string
---@return arena.host.Line?
local function own_line(frames, here)
  local found, last
  for name, place in frames:gmatch("([^\n]+)\n([^\n]+)") do
    local file, line = place:match("^(.*):([1-9]%d*)")
    if file then
      file = (here and files.relative(file, here) or file):gsub("^%./", "")
      local frame = { file = file, line = math.tointeger(tonumber(line)), name = name }
      if not found or not is_the_users(found.file) then
        found = frame
      else
        last.inlined_into = frame
      end
      last = frame
    end
  end
  return found
end

---@param module string
---@param offsets integer[]
---@param is_absolute? boolean Leave the files' paths whole.
---@return table<integer, arena.host.Line> lines By the offset's place; none without the means.
return function(module, offsets, is_absolute)
  local tool, asked, lines = program.find("addr2line"), {}, {}
  for i, offset in ipairs(offsets) do
    asked[i] = ("0x%x\n"):format(offset)
  end
  local command =
    { words = { tool, "-aCfi", "-e", module }, environment = { DEBUGINFOD_URLS = false } }
  local run = tool
    and program.run(command, table.concat(asked), { timeout = 60, output = 16 << 20 })
  local number, here = 0, not is_absolute and system.real_path(".") or nil
  for frames in ("\n" .. (run and run.output or "")):gsub("\n0x%x+\n", "\0"):gmatch("\0([^\0]*)") do
    number = number + 1
    lines[number] = own_line(frames, here)
  end
  return lines
end
