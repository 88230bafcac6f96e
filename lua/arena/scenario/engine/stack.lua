-- The calls that led to an error, as far as they are the user's own.
local is_the_users = require("arena.host").frames.is_the_users

-- Reaching a frame takes as long as it is deep, so the ends of a deeper stack are not sought.
local MOST_LEVELS = 1000
local INNER_SHOWN, OUTER_SHOWN = 10, 3

---@class arena.scenario.Stack
---@field traceback? string
---@field line? string The innermost of the user's own, as FILE:NUMBER.
---@field outer_line? string The outermost, unless the stack is too deep.

local stack = {}

---@return integer calls On the stack.
function stack.depth()
  local level = 1
  while debug.getinfo(level + 1, "") do
    level = level + 1
  end
  return level
end

---@param frames string[] The innermost first, as in Lua's tracebacks.
---@param is_whole boolean They reach the call that caught the error.
---@return arena.scenario.Stack
local function users_part(frames, is_whole)
  local shown, lines = {}, {}
  for _, frame in ipairs(frames) do
    local only_raises = frame:find("^%[C%]: in %a+ '[%a.]*error'") or frame == "[C]: in ?"
    if is_the_users(frame) and (lines[1] or not only_raises) then
      shown[#shown + 1], lines[#lines + 1] = frame, frame:match("^(.-:%d+):")
    end
  end
  if not lines[1] then
    return {}
  elseif is_whole then
    shown[#shown] = shown[#shown]:gsub(": in local '%w+'$", "") -- that name is ours
  end
  local text = table.concat(shown, "\n\t", 1, math.min(#shown, INNER_SHOWN))
  local rest = math.max(INNER_SHOWN, is_whole and #shown - OUTER_SHOWN or #shown)
  if rest > INNER_SHOWN or not is_whole then
    text = text .. "\n\t..."
  end
  text = table.concat({ text, table.unpack(shown, rest + 1) }, "\n\t")
  local outer_line = is_whole and lines[#lines] or nil
  return { traceback = "stack traceback:\n\t" .. text, line = lines[1], outer_line = outer_line }
end

---@param about debuginfo
---@return string frame
local function frame_of(about)
  local place = about.short_src .. (about.currentline > 0 and ":" .. about.currentline or "")
  if about.name then
    local kind = about.namewhat == "global" and "function" or about.namewhat
    return ("%s: in %s '%s'"):format(place, kind, about.name)
  elseif about.what == "Lua" then
    return ("%s: in function <%s:%d>"):format(place, about.short_src, about.linedefined)
  end
  return place .. (about.what == "main" and ": in main chunk" or ": in ?")
end

---For a message handler. Lua's own traceback leaves out the middle, where the test's line may be.
---@param catcher function The one that will catch the error.
---@return arena.scenario.Stack
function stack.here(catcher)
  local frames = {}
  for level = 3, MOST_LEVELS do
    local about = debug.getinfo(level, "Slnf")
    if not about or about.func == catcher then
      return users_part(frames, true)
    end
    frames[#frames + 1] = frame_of(about)
  end
  return users_part(frames, false)
end

---@param traceback string Lua's own, from where a watch struck.
---@return arena.scenario.Stack
function stack.of_a_hang(traceback)
  local frames = {}
  for frame in traceback:gmatch("\n\t([^\n]*)") do
    if frame:find("^%.%.%.%s") or frame:find("^%[C%]: in .*watched_call'") then
      return users_part(frames, frame:find("^%[") ~= nil)
    end
    frames[#frames + 1] = not frame:find("^%(%.%.%.tail") and frame or nil
  end
  return users_part(frames, true)
end

return stack
