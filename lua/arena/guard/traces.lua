-- Turns the traces in the guard's findings into the lines of the user's source.
local is_the_users = require("arena.host").frames.is_the_users
local lines_of = require("arena.host").lines
local text = require("arena.host").text

local MOST_FRAMES = 6

---@param findings arena.guard.Finding[]
---@return table<string, table<integer, arena.host.Line>> lines By module and offset.
local function find_lines(findings)
  local offsets, places, lines = {}, {}, {}
  for _, found in ipairs(findings) do
    for _, trace in pairs({ found.allocated, found.freed, found.noticed }) do
      for _, site in ipairs(trace) do
        local module = site.module
        offsets[module], places[module] = offsets[module] or {}, places[module] or {}
        if not places[module][site.offset] then
          table.insert(offsets[module], site.offset)
          places[module][site.offset] = #offsets[module]
        end
      end
    end
  end
  for module, list in pairs(offsets) do
    local by_place = lines_of(module, list)
    lines[module] = {}
    for offset, place in pairs(places[module]) do
      lines[module][offset] = by_place[place]
    end
  end
  return lines
end

---The user's own frames, a recursion's only once. Without any, the innermost that there is.
---@param trace arena.guard.Site[]
---@param lines table<string, table<integer, arena.host.Line>>
---@param is_overflow? boolean Where the stack ran out is chance, unless that recurs.
---@return string[] frames, boolean has_line
local function frames_of(trace, lines, is_overflow)
  local own, seen, in_header = {}, {}, nil
  for _, site in ipairs(trace) do
    local line = lines[site.module][site.offset]
    while line do
      local frame = text.inline(("%s:%d in %s"):format(line.file, line.line, line.name))
      if not is_the_users(line.file) then
        in_header = in_header or frame
      elseif not seen[frame] and #own < MOST_FRAMES then
        own[#own + 1] = frame
      end
      seen[frame], line = (seen[frame] or 0) + 1, line.inlined_into
    end
  end
  while is_overflow and own[2] and seen[own[1]] == 1 and seen[own[#own]] > 1 do
    table.remove(own, 1)
  end
  local bare = text.inline(("%s+0x%x"):format(trace[1].module, trace[1].offset))
  return own[1] and own or { in_header or bare }, (own[1] or in_header) ~= nil
end

---@param findings arena.guard.Finding[]
---@return table<arena.guard.Site[], string[]> frames For each trace.
---@return boolean has_lines
return function(findings)
  local lines, frames, has_lines = find_lines(findings), {}, false
  for _, found in ipairs(findings) do
    for _, trace in pairs({ found.allocated, found.freed, found.noticed }) do
      local has_line
      frames[trace], has_line = frames_of(trace, lines, found.kind == "crash_stack")
      has_lines = has_lines or has_line
    end
  end
  return frames, has_lines
end
