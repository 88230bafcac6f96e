-- Scenarios for an allocator that is written in Lua.
--
-- Saved seeds depend on every draw made here, and on nothing that the allocator does.
local Coverage = require("arena.scenario.subject.coverage")
local Port = require("arena.scenario.subject.in_lua")
local Random = require("arena.scenario.draw").Random
local Trial = require("arena.scenario.subject.trial")
local laws = require("arena.scenario.subject.laws")
local options_of = require("arena.host").options
local sizes = require("arena.scenario.draw").sizes.makers

local ROOMY = 1 << 22 -- a subject that does not start in this is broken
local STEPS = 60
local WEIGHTS = { alloc = 6, free = 4, realloc = 2 }
local arena_sizes = sizes.one_of({ 256, 1024, 4096 }) -- powers of two suit most allocators

---@param size integer
---@return arena.scenario.Distribution
local function block_sizes(size)
  local small = sizes.uniform(1, 24)
  return sizes.one_of({ small, small, sizes.skewed(math.max(1, size // 2)), sizes.near_fit() })
end

---@param options arena.scenario.CheckOptions
---@param seed integer
---@return arena.scenario.Case
local function generate(options, seed)
  local random, steps, live = Random.new(seed), {}, {}
  local size = options_of.whole_number(options.size or arena_sizes(random), "size")
  local draw_size = options.sizes or block_sizes(size)
  for name = 1, options_of.whole_number(options.steps or STEPS, "steps") do
    local op = live[1] and random:weighted(WEIGHTS) or "alloc"
    if op == "alloc" then
      live[#live + 1] = name
    end
    local position = op == "alloc" and #live or random:integer(1, #live)
    local step = { op = op }
    step.block = op == "free" and table.remove(live, position) or live[position]
    step.size = op ~= "free" and draw_size(random, { size = size }) or nil
    step.align = op == "alloc" and random:one_in(4) and 1 << random:integer(1, 6) or nil
    steps[#steps + 1] = step
    steps[#steps + 1] = step.size and { op = "write", block = step.block }
  end
  local origin = { arena = options.size and size or arena_sizes, sizes = draw_size, own = {} }
  return { size = size, steps = steps, origin = origin }
end

---@param options arena.scenario.CheckOptions
---@param size integer
---@param work fun(trial: arena.scenario.Trial)
---@return arena.scenario.Trial, arena.scenario.Failure?
local function try(options, size, work)
  local terms = { fit = options.fit, overhead = options.overhead, waived = {}, ties_sizes = true }
  return Trial.run(Port.new(options, size), terms, work)
end

---@param options arena.scenario.CheckOptions
---@param size integer
---@param request integer
---@return boolean? fits, arena.scenario.Failure?
local function fits_anew(options, size, request)
  local fits
  local _, found = try(options, size, function(trial)
    fits = trial:request({ kind = "alloc", size = request }) ~= nil
    if not fits and request == 1 then -- it would keep every other law
      laws.holds_a_byte("it may need a larger size option")
    end
  end)
  return fits, found
end

---Raises if the subject that served no byte in this size serves one in a larger.
---@param options arena.scenario.CheckOptions
---@param size integer
---@param found arena.scenario.Failure
local function rule_out_size(options, size, found)
  for shift = 1, 22 do
    local larger = math.max(size, 1) << shift
    if larger <= ROOMY and fits_anew(options, larger, 1) then
      local advice = "size %d is too small for this subject, which starts in %d: "
        .. "give check a larger size\n%s"
      error(
        advice:format(size, larger, found.message:gsub("^broken law.*", "it refuses a byte")),
        0
      )
    end
  end
end

---@param options arena.scenario.CheckOptions
---@param size integer
---@return integer largest, arena.scenario.Failure? failure Of one of the tries.
local function probe(options, size)
  local fits, found
  local largest = Trial.largest(size + 1, function(request)
    fits, found = fits_anew(options, size, request)
    if not found then
      return fits
    end
  end)
  if found and largest == 0 and not fits then
    rule_out_size(options, size, found)
  end
  return largest, found
end

---@param has table<string, any>
---@return string[]
local function absent_from(has)
  local absent = {}
  for _, name in ipairs({ "realloc", "read", "write" }) do
    absent[#absent + 1] = not has[name] and name or nil
  end
  return absent
end

---@param options arena.scenario.CheckOptions
---@return arena.scenario.Stage
return function(options)
  local probed, coverage, has = {}, Coverage.new(), {}

  local function run(case)
    local largest, early = probed[case.size], nil
    if not largest then
      largest, early = probe(options, case.size)
      probed[case.size] = not early and largest or nil
    end
    local trial, found = try(options, case.size, function(trial)
      trial:take(case.steps)
      return early or trial:recover(largest, true)
    end)
    return trial, found or early
  end

  return {
    generate = function(seed)
      return generate(options, seed)
    end,
    judge = function(case)
      local trial, found = run(case)
      coverage:add(trial)
      coverage.runs, has = coverage.runs + 1, trial.port.has
      return found
    end,
    figures = function()
      return coverage:figures({}, absent_from(has))
    end,
    shrinking = { rehearse = run, overhead = options.overhead or 0 },
  }
end
