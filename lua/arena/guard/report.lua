-- Words the guard's findings, with the source lines of their sites.
local lines_of = require("arena.host").lines
local text = require("arena.host").text

local MOST_LEAKS = 20

local HEADLINES = {
  overrun = "overrun: a write at offset OFFSET of BLOCK",
  far_overrun = "overrun: a write jumped the fence of BLOCK, and hit the header at offset OFFSET"
    .. " (or it came from the block after)",
  underrun = "underrun: a write at offset OFFSET of BLOCK",
  header = "stray write: it hit the header of BLOCK",
  write_after_free = "write after free: at offset OFFSET of BLOCK",
  double_free = "double free: BLOCK is freed or reallocated again",
  inner_free = "bad free: the pointer is inside BLOCK, at offset OFFSET",
  foreign_free = "bad free: it is no heap pointer, so malloc never gave it",
  unlisted = "there was not enough memory to list the leaks",
}

---@param count integer
---@param noun string
---@return string
local function counted(count, noun)
  return ("%d %s%s"):format(count, noun, count == 1 and "" or "s")
end

---@param findings arena.guard.Finding[]
---@return table<arena.guard.Site, string> places, boolean has_lines
local function name_sites(findings)
  local by_module, places, has_lines = {}, {}, false
  for _, found in ipairs(findings) do
    for _, site in pairs({ found.allocated, found.freed, found.noticed }) do
      local group = by_module[site.module] or { sites = {}, offsets = {} }
      by_module[site.module] = group
      table.insert(group.sites, site)
      table.insert(group.offsets, site.offset)
    end
  end
  for module, group in pairs(by_module) do
    local lines = lines_of(module, group.offsets)
    for i, site in ipairs(group.sites) do
      local line = lines[i]
      places[site] = text.inline(
        line and ("%s:%d in %s"):format(line.file, line.line, line.name)
          or ("%s+0x%x"):format(module, site.offset)
      )
      has_lines = has_lines or line ~= nil
    end
  end
  return places, has_lines
end

---@param found arena.guard.Finding
---@param places table<arena.guard.Site, string>
---@return string
local function describe(found, places)
  local block = found.size and "a block of " .. counted(found.size, "byte") or "a block"
  local headline = (HEADLINES[found.kind] or found.kind):gsub(
    "%u+",
    { OFFSET = found.offset, BLOCK = block }
  )
  local lines = { "arena guard: " .. headline }
  lines[#lines + 1] = found.allocated and "  allocated at " .. places[found.allocated]
  lines[#lines + 1] = found.freed and "  freed at " .. places[found.freed]
  lines[#lines + 1] = found.noticed and "  noticed at " .. places[found.noticed]
    or found.count > 0 and "  noticed when the program ended"
    or nil
  return table.concat(lines, "\n") .. "\n"
end

---@param leaks arena.guard.Finding[]
---@param places table<arena.guard.Site, string>
---@return string
local function describe_leaks(leaks, places)
  local by_place, groups, lines = {}, {}, {}
  for _, leak in ipairs(leaks) do
    local place = places[leak.allocated] or "an unknown place"
    local group = by_place[place] or { place = place, size = 0, count = 0 }
    groups[#groups + 1] = not by_place[place] and group or nil
    by_place[place], group.size, group.count =
      group, group.size + leak.size, group.count + leak.count
  end
  table.sort(groups, function(a, b)
    return a.size > b.size or (a.size == b.size and a.place < b.place)
  end)
  for i = 1, math.min(#groups, MOST_LEAKS) do
    lines[i] = ("arena guard: leak: %s in %s, allocated at %s\n"):format(
      counted(groups[i].size, "byte"),
      counted(groups[i].count, "block"),
      groups[i].place
    )
  end
  if #groups > MOST_LEAKS then
    lines[#lines + 1] = ("arena guard: smaller leaks at %s\n"):format(
      counted(#groups - MOST_LEAKS, "more site")
    )
  end
  return table.concat(lines)
end

---@param findings arena.guard.Finding[]
---@param ending arena.host.Ending
---@return string
return function(findings, ending)
  local places, has_lines = name_sites(findings)
  local parts, seen, leaks = {}, {}, {}
  for _, found in ipairs(findings) do
    local part = found.kind ~= "leak" and describe(found, places)
    if not part then
      leaks[#leaks + 1] = found
    elseif not seen[part] then -- a parent and its children may all meet one bug
      parts[#parts + 1], seen[part] = part, true
    end
  end
  parts[#parts + 1] = describe_leaks(leaks, places)
  parts[#parts + 1] = ending.signal
    and ("arena guard: the program was killed by %s\n"):format(ending.signal)
  if next(places) and not has_lines then
    parts[#parts + 1] =
      "arena guard: for files and lines, compile with -g, and have addr2line installed\n"
  end
  return table.concat(parts)
end
