-- Reads traces: the labs' .rep files, whose four lines of header hold the number of calls in the
-- third, and CS107's scripts, which have no header.
local files = require("arena.host").files
local system = require("arena.host").system
local text_of = require("arena.host").text

local MOST_CALLS, MOST_BYTES, MOST_ID, MOST_SIZE =
  2000000, 64 << 20, (1 << 31) - 1, 1 << 62
local HEADER_LINES, START = 4, 1 << 16 -- the bytes of a file that tell whether it is a trace
local OPS = { a = "alloc", r = "realloc", f = "free" }

---Its lists have an item for each call.
---@class arena.scenario.TraceFile
---@field path string
---@field name string
---@field ops ("alloc"|"realloc"|"free")[]
---@field blocks integer[] The number of the call that made its block. If that is its own, NULL.
---@field sizes integer[]
---@field lines integer[]
---@field peak integer Of live bytes.
---@field unread integer The lines after the calls that its header counts.
---@field problem? string Why it cannot be read, with the line. It then has no call.

---@class arena.scenario.Reading
---@field trace arena.scenario.TraceFile
---@field header integer[]
---@field blocks table<integer, integer> By their live ids.
---@field sizes table<integer, integer> Likewise.
---@field live integer
---@field last_size? integer
---@field takes_null? boolean

---@param text string
---@return string text With one kind of line end.
local function with_line_feeds(text)
  return text:find("\r", 1, true) and text:gsub("\r+\n", "\n"):gsub("\r", "\n") or text
end

---@param digits string
---@param most integer
---@return integer?
local function number_up_to(digits, most)
  local number = tonumber(digits)
  return math.type(number) == "integer" and number <= most and number --[[@as integer]] or nil
end

---The Autolab lab's driver takes -1 for NULL, and a block that was never made too.
---@param reading arena.scenario.Reading
---@param op string
---@param id integer One that is not live.
---@return boolean?
local function stands_for_null(reading, op, id)
  if reading.header[1] then
    return op == "realloc" or id == -1
  end
  return reading.takes_null
end

---@param reading arena.scenario.Reading
---@param op string
---@param id integer
---@param size integer
---@return string? problem
local function add_call(reading, op, id, size)
  local trace, block = reading.trace, reading.blocks[id]
  local count = #trace.ops + 1
  if op == "alloc" and block then
    return ("id %d is still live, since line %d"):format(id, trace.lines[block])
  elseif op ~= "alloc" and not block and not stands_for_null(reading, op, id) then
    return ("id %d is not live"):format(id)
  elseif count > MOST_CALLS then
    return ("a trace may have at most %d calls"):format(MOST_CALLS)
  end
  trace.ops[count], trace.blocks[count], trace.sizes[count] = op, block or count, size
  if trace.peak < MOST_SIZE then -- beyond that the sum could overflow
    reading.live = reading.live + size - (reading.sizes[id] or 0)
    trace.peak = math.max(trace.peak, reading.live)
  end
  reading.blocks[id], reading.sizes[id] = op ~= "free" and (block or count) or nil, size
end

---@param reading arena.scenario.Reading
---@param line string One that is not blank, without its comment.
---@return string? problem
local function add_line(reading, line)
  local header, trace = reading.header, reading.trace
  local letter, id_digits, size_digits = line:match("^%s*([arf])%s+(%d+)%s*(%d*)%s*$")
  if header[1] and line:find("^%s*f%s+%-1%s*$") then
    letter, id_digits, size_digits = "f", "-1", ""
  elseif header[1] and letter and letter ~= "f" and size_digits == "" then
    size_digits = tostring(reading.last_size or "") -- as the labs' fscanf leaves it
  end
  if not letter and not trace.ops[1] and #header < HEADER_LINES and line:find("^%s*%d+%s*$") then
    table.insert(header, tonumber(line))
    local is_too_long = #header == 3 and header[3] > MOST_CALLS
    return is_too_long and ("a trace may have at most %d calls"):format(MOST_CALLS) or nil
  elseif header[HEADER_LINES] and #trace.ops == header[3] then
    trace.unread = trace.unread + 1
    return nil
  elseif not letter or (letter == "f") ~= (size_digits == "") then
    return ("'%s' is not 'a ID SIZE', 'r ID SIZE' or 'f ID'"):format(
      text_of.inline(line:sub(1, 60))
    )
  elseif header[1] and not header[HEADER_LINES] then
    return ("the header has %d numbers, and a lab's has %d"):format(#header, HEADER_LINES)
  end
  local id = number_up_to(id_digits, MOST_ID)
  local size = letter == "f" and 0 or number_up_to(size_digits, MOST_SIZE)
  if not id or not size then
    return "an id may be at most 2^31 - 1, and a size at most 2^62"
  end
  reading.last_size = letter == "f" and reading.last_size or size
  return add_call(reading, OPS[letter], id, size)
end

---@param path string
---@param takes_null? boolean Whether an id that is not live stands for NULL in a script.
---@return arena.scenario.TraceFile
local function read_trace(path, takes_null)
  local file <close> = io.open(path, "rb")
  local bytes = file and (file:seek("end") or 0) > MOST_BYTES or files.read_text(path)
  if bytes == true or #bytes > MOST_BYTES then
    error(("%s: a trace may have at most %d MiB"):format(path, MOST_BYTES >> 20), 0)
  end
  local trace = { path = path, name = path:match("[^/]*$"), peak = 0, unread = 0 }
  trace.ops, trace.blocks, trace.sizes, trace.lines = {}, {}, {}, {}
  local reading = { trace = trace, header = {}, blocks = {}, sizes = {}, live = 0 }
  reading.takes_null = takes_null
  local number, last = 0, 1
  for line in
    (with_line_feeds(bytes --[[@as string]]) .. "\n"):gmatch("([^#\n]*)[^\n]*\n")
  do
    number = number + 1
    if line:find("%S") then
      local problem = add_line(reading, line)
      if problem then
        error(("%s:%d: %s"):format(path, number, problem), 0)
      end
      last, trace.lines[#trace.ops] = number, trace.lines[#trace.ops] or number
    end
  end
  local counted = reading.header[HEADER_LINES] and reading.header[3]
  if not counted and not trace.ops[1] then
    error(path .. " is no trace: it has no calls", 0)
  elseif counted and counted > #trace.ops then
    local problem = "%s:%d: it ends after %d calls, and its header counts %d"
    error(problem:format(path, last, #trace.ops, counted), 0)
  end
  return trace
end

---A damaged trace must not be passed over, so a trace's usual name is enough.
---@param path string
---@return boolean
local function looks_like_a_trace(path)
  local file <close> = system.kind(path) == "file" and io.open(path, "rb") or nil
  local start = text_of.decode(file and file:read(START) or "") or ""
  start = with_line_feeds(start):gsub("#[^\n]*", "")
  local is_named_so = file and (path:find("%.rep$") or path:find("%.script$"))
  return (is_named_so or start:find("^[%s%d]*[arf][ \t]+%d+[ \t\n]")) ~= nil
end

---@param path string
---@param takes_null? boolean
---@return arena.scenario.TraceFile
local function read_or_list(path, takes_null)
  local is_read, trace = pcall(read_trace, path, takes_null)
  if is_read then
    return trace
  end
  local unread = { path = path, name = path:match("[^/]*$"), peak = 0, unread = 0, problem = trace }
  unread.ops, unread.blocks, unread.sizes, unread.lines = {}, {}, {}, {}
  return unread
end

---Raises for the first bad line of a file that was named. One in a folder gets a `problem`.
---@param paths string[] Of traces, and of folders with some.
---@param takes_null? boolean
---@return arena.scenario.TraceFile[] traces, string[] left_out The folders' other files.
return function(paths, takes_null)
  local traces, left_out, named = {}, {}, {}
  for _, path in ipairs(paths) do
    local had = #traces
    if system.kind(path) ~= "directory" then
      table.insert(traces, read_trace(path, takes_null))
    end
    for _, name in ipairs(#traces == had and files.list(path) or {}) do
      local inner = path:gsub("/*$", "/", 1) .. name
      if looks_like_a_trace(inner) then
        table.insert(traces, read_or_list(inner, takes_null))
      else
        table.insert(left_out, name)
      end
    end
    if #traces == had then
      error(("there is no trace in the folder %s"):format(path), 0)
    end
  end
  for _, trace in ipairs(traces) do -- those that share a name are told apart by their paths
    local twin = named[trace.name]
    named[trace.name] = trace
    if twin then
      twin.name, trace.name = twin.path, trace.path
    end
  end
  return traces, left_out
end
