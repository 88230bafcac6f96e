-- Counts a result's stored cases by group, and gives them points.
local tables = require("arena.host").tables

---@class arena.grade.Scheme
---@field cases? arena.grade.StoredCase[]
---@field points? table<string, number> For a case of each group.

---@class arena.grade.Group
---@field name string
---@field passed integer
---@field count integer
---@field points number

local marks = {}

---Raises if points are given to a group that no case is in, which is likely a misspelling.
---@param scheme arena.grade.Scheme
function marks.check(scheme)
  local known = {}
  for _, case in ipairs(scheme.cases or {}) do
    known[case.group] = true
  end
  for _, name in ipairs(tables.keys(scheme.points or {})) do
    if not known[name] then
      local names = table.concat(tables.keys(known), ", ")
      error(("--points names '%s', but the groups of the cases are: %s"):format(name, names), 0)
    end
  end
end

---@param result arena.grade.Result
---@param scheme arena.grade.Scheme
---@return arena.grade.Group[] groups, number total
function marks.groups(result, scheme)
  local named, groups, total = {}, {}, 0
  for _, case in ipairs(scheme.cases or {}) do
    local group = named[case.group] or { name = case.group, passed = 0, count = 0 }
    group.passed = group.passed + (result.passed_cases[case.input] and 1 or 0)
    named[case.group], group.count = group, group.count + 1
  end
  for number, name in ipairs(tables.keys(named)) do
    groups[number] = named[name]
    groups[number].points = groups[number].passed * ((scheme.points or {})[name] or 0)
    total = total + groups[number].points
  end
  return groups, total
end

---@param result arena.grade.Result
---@param scheme arena.grade.Scheme
---@return string[] paths
function marks.failed_cases(result, scheme)
  local failed = {}
  for _, case in ipairs(scheme.cases or {}) do
    failed[#failed + 1] = not result.passed_cases[case.input] and case.input or nil
  end
  return failed
end

---@param points number
---@return string
function marks.spell(points)
  return (("%.4f"):format(points):gsub("%.?0+$", "", 1))
end

return marks
