-- Words what came of some traces: as rows of plain fields, and as a table of text.
local text = require("arena.host").text

local COLUMNS = {
  { field = "calls", format = "%d" },
  { field = "peak", format = "%d" },
  { field = "heap", format = "%d" },
  { field = "utilisation", format = "%.1f%%", scale = 100, has_mean = true },
  { field = "seconds", format = "%.6f", has_mean = true },
  { field = "smallest", format = "%d" },
}

---@class arena.scenario.TraceRow
---@field name string
---@field verdict string "passed", "refused", "skipped", "unreadable", or a law.
---@field reason? string Unless it passed.
---@field line? integer Where it failed, or was first refused.
---@field calls integer
---@field peak integer
---@field heap? integer
---@field utilisation? number
---@field seconds? number
---@field smallest? integer

---For each kind of result: its row's verdict, its reason, and its line if the result has none.
---@type table<arena.scenario.TraceKind, fun(result: any): string, string?, integer?>
local WORDINGS = {
  passed = function()
    return "passed"
  end,
  refused = function(result)
    local reason = "%d of its requests, the first at line %d"
    return "refused", reason:format(result.refusals, result.line)
  end,
  violation = function(result)
    return result.law, result.line and ("at line %d"):format(result.line) or "at its start"
  end,
  unreadable = function(result)
    local problem = result.trace.problem
    local line, rest = problem:sub(#result.trace.path + 1):match("^:(%d+): (.*)")
    if not line then
      return "unreadable", problem
    end
    return "unreadable", ("line %s: %s"):format(line, rest), math.tointeger(tonumber(line))
  end,
  empty = function()
    return "skipped", "it asks for no byte"
  end,
  ["too large"] = function(result)
    local reason = "it needs %d bytes at once, and the heap holds %d"
    return "skipped", reason:format(result.trace.peak, result.limit)
  end,
  ["after a cap"] = function()
    return "skipped", "an earlier trace took the allocator to a cap"
  end,
  ["cut short"] = function(result)
    return "skipped", ("it did not end in %d s"):format(result.limit)
  end,
  unsteady = function()
    return "skipped", "a call outlasted the timeout once, and did not when it was repeated"
  end,
  ["skipped law"] = function(result)
    return "skipped", ("it ends at a fault of the skipped law `%s`"):format(result.law)
  end,
}

local trace_table = {}

---@param results arena.scenario.TraceResult[]
---@return arena.scenario.TraceRow[]
function trace_table.rows(results)
  local rows = {}
  for number, result in ipairs(results) do
    local verdict, reason, line = WORDINGS[result.kind](result)
    rows[number] = {
      name = result.trace.name,
      verdict = verdict,
      reason = reason,
      line = line or result.line,
      calls = #result.trace.ops,
      peak = result.trace.peak,
      heap = result.heap,
      utilisation = result.utilisation,
      seconds = result.seconds,
      smallest = result.smallest,
    }
  end
  return rows
end

---@param rows arena.scenario.TraceRow[]
---@return {runs: integer, calls: integer, utilisation: number} figures Of those that were replayed.
function trace_table.figures(rows)
  local figures = { runs = 0, calls = 0, utilisation = trace_table.mean(rows, "utilisation") or 0 }
  for _, row in ipairs(rows) do
    if row.verdict ~= "skipped" and row.verdict ~= "unreadable" then
      figures.runs, figures.calls = figures.runs + 1, figures.calls + row.calls
    end
  end
  return figures
end

---@param rows arena.scenario.TraceRow[]
---@param field string
---@return number? mean Of those that have it.
function trace_table.mean(rows, field)
  local sum, count = 0.0, 0
  for _, row in ipairs(rows) do
    if row[field] then
      sum, count = sum + row[field], count + 1
    end
  end
  return count > 0 and sum / count or nil
end

---@param rows arena.scenario.TraceRow[]
---@param column table
---@return string[] cells With the heading and the mean, and aligned to the right.
local function cells_of(rows, column)
  local cells, width = { column.field }, #column.field
  local mean = { [column.field] = column.has_mean and trace_table.mean(rows, column.field) }
  for number = 1, #rows + 1 do
    local value = (rows[number] or mean)[column.field]
    cells[number + 1] = value and column.format:format(value * (column.scale or 1)) or ""
    width = math.max(width, #cells[number + 1])
  end
  for number, cell in ipairs(cells) do
    cells[number] = (" "):rep(width - #cell) .. cell
  end
  return cells
end

---@param rows arena.scenario.TraceRow[]
---@return string
function trace_table.text(rows)
  local lines, verdicts = { { "  trace" } }, { "verdict" }
  for number, row in ipairs(rows) do
    lines[number + 1] = { "  " .. text.inline(row.name) }
    verdicts[number + 1] = row.verdict .. (row.reason and ": " .. text.inline(row.reason) or "")
  end
  lines[#lines + 1] = trace_table.mean(rows, "utilisation") and { "  mean" }
  for _, column in ipairs(COLUMNS) do
    local cells = trace_table.mean(rows, column.field) and cells_of(rows, column) or {}
    for number, line in ipairs(lines) do
      line[#line + 1] = cells[number]
    end
  end
  for number, verdict in ipairs(verdicts) do
    table.insert(lines[number], verdict)
  end
  return table.concat(text.columns(lines), "\n") .. "\n"
end

return trace_table
