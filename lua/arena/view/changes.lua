-- The difference between two states of an arena, in a form that plays in both directions.

local CHUNK = 4096

local RUN_OF = {}
for value = 0, 255 do
  RUN_OF[value] = "^" .. string.char(value):gsub("%W", "%%%0") .. "*"
end

---@param text string
---@param at integer
---@return integer value, integer last Of the run of equal bytes.
local function run_at(text, at)
  local value = text:byte(at)
  return value, (select(2, text:find(RUN_OF[value], at)))
end

---@param runs integer[]
---@param start integer
---@param length integer
---@param old integer
---@param new integer
local function add_run(runs, start, length, old, new)
  local n = #runs
  if n > 0 and runs[n - 3] + runs[n - 2] == start and runs[n - 1] == old and runs[n] == new then
    runs[n - 2] = runs[n - 2] + length
  else
    runs[n + 1], runs[n + 2], runs[n + 3], runs[n + 4] = start, length, old, new
  end
end

---@param runs integer[]
---@param offset integer
---@param old string
---@param new string
local function add_chunk(runs, offset, old, new)
  local at, old_last, new_last, old_value, new_value = 1, 0, 0, 0, 0
  while at <= #new do
    if old_last < at then
      old_value, old_last = run_at(old, at)
    end
    if new_last < at then
      new_value, new_last = run_at(new, at)
    end
    local stop = math.min(old_last, new_last) + 1
    if old_value ~= new_value then
      add_run(runs, offset + at - 1, stop - at, old_value, new_value)
    end
    at = stop
  end
end

local changes = {}

---The shorter string counts as padded with zeroes.
---@param old string
---@param new string
---@return integer[] runs Start, length, old value and new value, for each run of changed bytes.
function changes.of_bytes(old, new)
  local runs = {}
  if #old ~= #new then
    old, new = old .. ("\0"):rep(#new - #old), new .. ("\0"):rep(#old - #new)
  end
  for offset = 0, old == new and -1 or #new - 1, CHUNK do
    local before, after = old:sub(offset + 1, offset + CHUNK), new:sub(offset + 1, offset + CHUNK)
    if before ~= after then
      add_chunk(runs, offset, before, after)
    end
  end
  return runs
end

---@param these table<arena.Block, integer> Sizes.
---@param those table<arena.Block, integer>
---@return integer[] blocks Index and size, for each of these that is not among those.
function changes.of_blocks(these, those)
  local indexes, blocks = {}, {}
  for index, size in pairs(these) do
    indexes[#indexes + 1] = those[index] ~= size and index or nil
  end
  table.sort(indexes)
  for i, index in ipairs(indexes) do
    blocks[2 * i - 1], blocks[2 * i] = index, these[index]
  end
  return blocks
end

return changes
