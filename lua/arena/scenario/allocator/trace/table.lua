-- The rows of some traces as a table of text.
local text = require("arena.host").text

local COLUMNS = {
  { field = "calls", format = "%d" },
  { field = "peak", format = "%d" },
  { field = "heap", format = "%d" },
  { field = "utilisation", format = "%.1f%%", scale = 100, has_mean = true },
  { field = "seconds", format = "%.6f", has_mean = true },
  { field = "smallest", format = "%d" },
}

local trace_table = {}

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
