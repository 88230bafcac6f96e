-- The back end for an allocator in C. Each run has a process of its own, forked from a driver that
-- is kept between runs.
local Session = require("arena.scenario.allocator.c.session")
local glue = require("arena.scenario.allocator.c.glue")
local system = require("arena.host").system

---@param subject arena.scenario.Native
---@return arena.scenario.BackendLimits
local function limits_of(subject)
  local takes_a_size = subject.functions.init or subject.functions.first
  return {
    noun = "allocator",
    most_size = takes_a_size and 1 << 28 or nil,
    most_break = subject.convention.most_break or glue.MOST_BREAK,
    overhead = 16,
    is_isolated = true,
    is_timed = true,
    has_a_course_heap = subject:has_a_course_memlib(),
    must_serve_traces = subject.assumed.restart ~= nil,
  }
end

---@param subject arena.scenario.Native
---@return arena.scenario.Backend backend It is to be closed.
return function(subject)
  local own, idle = subject.options, {}
  local function open(conditions)
    return Session.new(subject, idle, conditions)
  end
  local function close()
    local driver = idle[system.process_id()]
    if driver then
      driver:close()
    end
  end
  return setmetatable({
    convention = subject.convention,
    defaults = {
      shrink_seconds = 5,
      size = own.size,
      timeout = own.timeout,
      align = own.align,
      skip = own.skip,
      merges = own.merges,
      reuses = own.merges,
    },
    limits = limits_of(subject),
    open = open,
    close = close,
    racer = function(conditions, steps)
      return Session.racer(open, conditions, steps)
    end,
  }, { __close = close })
end
