-- Gives a result its mark: points for its stored cases, less the deductions.
local tables = require("arena.host").tables

---@alias arena.grade.DeductionName "memory"|"leak"|"warnings"|"valgrind"

---@class arena.grade.Scheme
---@field cases? arena.grade.StoredCase[]
---@field points? table<string, number> For a case, by its name or its group.
---@field deduct? table<arena.grade.DeductionName, number> Points; for valgrind, a percentage.

---@class arena.grade.Group
---@field name string
---@field passed integer
---@field skipped integer
---@field count integer
---@field points number

---@class arena.grade.Deduction
---@field name arena.grade.DeductionName
---@field points number No more than was left to take.
---@field reason? string Nothing if it does not apply.

---@class arena.grade.Mark
---@field groups arena.grade.Group[]
---@field deductions arena.grade.Deduction[] One for each in the scheme.
---@field total number

local marks = { DEDUCTIONS = { "memory", "leak", "warnings", "valgrind" } }

---@param case arena.grade.StoredCase
---@return string[] names That --points may call it by; the one that wins comes first.
local function names_of(case)
  local names, path = {}, case.name
  while path do
    names, path = tables.joined(names, { path, (path:gsub("%.in$", "")) }), path:match("/(.*)")
  end
  return tables.joined(names, { case.group })
end

---Raises if points are given to a name that no case has, which is likely a misspelling.
---@param scheme arena.grade.Scheme
function marks.check(scheme)
  local known, groups = {}, {}
  for _, case in ipairs(scheme.cases or {}) do
    groups[case.group] = true
    for _, name in ipairs(names_of(case)) do
      known[name] = true
    end
  end
  for _, name in ipairs(tables.keys(scheme.points or {})) do
    if not known[name] then
      local cause =
        "--points names '%s', but the groups of the cases are: %s; and no case has that name"
      error(cause:format(name, table.concat(tables.keys(groups), ", ")), 0)
    end
  end
end

---@param case arena.grade.StoredCase
---@param scheme arena.grade.Scheme
---@return number
function marks.worth(case, scheme)
  for _, name in ipairs(scheme.points and names_of(case) or {}) do
    if scheme.points[name] then
      return scheme.points[name]
    end
  end
  return 0
end

---@param scheme arena.grade.Scheme
---@return number points The most that can be had.
function marks.full(scheme)
  local points = 0
  for _, case in ipairs(scheme.cases or {}) do
    points = points + marks.worth(case, scheme)
  end
  return points
end

---@param result arena.grade.Result
---@param case arena.grade.StoredCase
---@return arena.grade.Outcome
function marks.outcome(result, case)
  return result.cases[case.input] or { status = "failed", finding = result.failures[1] }
end

---@param result arena.grade.Result
---@param scheme arena.grade.Scheme
---@return arena.grade.Group[]
local function groups_of(result, scheme)
  local named, groups = {}, {}
  for _, case in ipairs(scheme.cases or {}) do
    local group = named[case.group]
      or { name = case.group, passed = 0, skipped = 0, count = 0, points = 0 }
    local status = marks.outcome(result, case).status
    group.passed = group.passed + (status == "passed" and 1 or 0)
    group.skipped = group.skipped + (status == "skipped" and 1 or 0)
    group.points = group.points + (status == "passed" and marks.worth(case, scheme) or 0)
    named[case.group], group.count = group, group.count + 1
  end
  for number, name in ipairs(tables.keys(named)) do
    groups[number] = named[name]
  end
  return groups
end

---@param result arena.grade.Result
---@param scheme arena.grade.Scheme
---@param name arena.grade.DeductionName
---@return number points, string? reason
local function deduction_for(result, scheme, name)
  local amount, count, worth, reason = scheme.deduct[name], 0, 0, nil
  if name == "warnings" then
    return result.warnings[1] and amount or 0, result.warnings[1]
  end
  for _, case in ipairs(scheme.cases) do
    local outcome = marks.outcome(result, case)
    local complaint = (outcome.valgrind or {})[({
      memory = "access",
      leak = "leak",
      valgrind = "any",
    })[name]]
    if complaint and (name ~= "valgrind" or outcome.status == "passed") then
      count, worth = count + 1, worth + marks.worth(case, scheme)
      reason = reason or ("on %s, %s"):format(case.name, complaint)
    end
  end
  if name == "valgrind" and reason then
    local share = "%g%% of %d passed case%s; %s"
    return worth * amount / 100, share:format(amount, count, count == 1 and "" or "s", reason)
  end
  return reason and amount or 0, reason
end

---@param points number
---@return number points Rounded, so that every report shows the same.
function marks.rounded(points)
  return tonumber(marks.spell(points)) --[[@as number]]
end

---@param result arena.grade.Result
---@param scheme arena.grade.Scheme
---@return arena.grade.Mark
function marks.of(result, scheme)
  local groups, deductions, total = groups_of(result, scheme), {}, 0
  for _, group in ipairs(groups) do
    total = total + group.points
  end
  for _, name in ipairs(marks.DEDUCTIONS) do
    if (scheme.deduct or {})[name] then
      local points, reason = deduction_for(result, scheme, name)
      points = math.min(total, points)
      deductions[#deductions + 1] = { name = name, points = marks.rounded(points), reason = reason }
      total = total - points
    end
  end
  return { groups = groups, deductions = deductions, total = marks.rounded(total) }
end

---@param result arena.grade.Result
---@param scheme arena.grade.Scheme
---@return string[] paths
function marks.failed_cases(result, scheme)
  local failed = {}
  for _, case in ipairs(scheme.cases or {}) do
    failed[#failed + 1] = marks.outcome(result, case).status == "failed" and case.input or nil
  end
  return failed
end

---@param points number
---@return string
function marks.spell(points)
  return (("%.4f"):format(points):gsub("%.?0+$", "", 1))
end

return marks
