-- A case as the file of kept failures has it.
local with = require("arena.host").tables.with

local kept = {}

---@param case arena.scenario.AllocatorCase
---@return table data
function kept.data_of(case)
  local recovers = case.recovery and true
  return { size = case.size, steps = case.steps, settings = case.settings, recovers = recovers }
end

---@param data table A valid one.
---@param size integer Of the heap that the allocator gets now.
---@param recovery fun(size: integer): integer?
---@return arena.scenario.AllocatorCase
function kept.case_of(data, size, recovery)
  local case = with(data, { is_kept = true, recovery = data.recovers and recovery })
  if case.size ~= size then -- what a fresh heap must serve depends on its size
    case.settings = with(case.settings or {}, { fresh = -1 })
  end
  return case
end

local IS_A_REQUEST = { alloc = true, realloc = true, calloc = true, aligned_alloc = true }
local NEEDS_NO_FIELD = { free = true, null = true, write = true, restart = true }

---@param step any
---@return boolean
local function is_a_step(step)
  if type(step) ~= "table" or not math.type(step.block) then
    return false
  elseif step.op == "excess" then
    local request = step.request
    return type(request) == "table" and IS_A_REQUEST[request.op] and math.type(request.size) ~= nil
  elseif step.op == "alloc" or step.op == "realloc" then
    return math.type(type(step.size) == "table" and step.size.spare or step.size) == "integer"
  end
  return NEEDS_NO_FIELD[step.op]
end

---@param data table
---@return boolean
function kept.is_valid(data)
  for _, step in pairs(type(data.steps) == "table" and data.steps or { false }) do
    if not is_a_step(step) then
      return false
    end
  end
  return math.type(data.size) == "integer" and type(data.settings or {}) == "table"
end

---A kept case may come from another allocator, or from the other language.
---@param case arena.scenario.AllocatorCase
---@param session arena.scenario.Session One that has started.
---@return string? problem Why it cannot be played.
function kept.problem_with(case, session)
  if (case.settings or {}).rounds and not session.loop then
    return "it is for an allocator in C"
  end
  for _, step in ipairs(case.steps) do
    local request = step.request or step
    local is_unsigned = request.op ~= "calloc" and math.type(request.size) and request.size < 0
    if (step.op == "null" or is_unsigned) and not session.word then
      return "it is for an allocator in C"
    elseif IS_A_REQUEST[request.op] and not session.has[request.op] then
      return "this allocator has no " .. request.op
    elseif step.op == "restart" and not session.can_restart then
      return "this allocator cannot be started again"
    end
  end
end

return kept
