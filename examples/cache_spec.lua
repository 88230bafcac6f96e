-- A busted spec that tests a cache against a model, with random steps.
--     lua5.4 "$(command -v busted)" examples/cache_spec.lua
local scenario = require("arena.scenario")

---Evicts the key that was used longest ago.
---@param capacity integer
---@param is_forgetful boolean The classic bug: reading a key does not count as using it.
---@return table
local function new_cache(capacity, is_forgetful)
  local cache, values, used_at, clock, count = {}, {}, {}, 0, 0

  function cache.get(key)
    clock = clock + 1
    if values[key] and not is_forgetful then
      used_at[key] = clock
    end
    return values[key]
  end

  function cache.put(key, value)
    clock, count = clock + 1, count + (values[key] and 0 or 1)
    values[key], used_at[key] = value, clock
    if count > capacity then
      local oldest = key
      for other, time in pairs(used_at) do
        oldest = time < used_at[oldest] and other or oldest
      end
      values[oldest], used_at[oldest], count = nil, nil, capacity
    end
  end

  return cache
end

---The model is a list of entries, the latest used first. This takes one out of it.
---@param model table[]
---@param key string
---@return table? entry
local function take(model, key)
  for position, entry in ipairs(model) do
    if entry.key == key then
      return table.remove(model, position)
    end
  end
end

---@param is_forgetful boolean
local function test(is_forgetful)
  scenario.machine({
    setup = function(draw)
      local capacity = draw:integer(1, 8)
      return { cache = new_cache(capacity, is_forgetful), capacity = capacity, model = {} }
    end,
    rules = {
      put = function(state, draw)
        local key, value = draw:string(1, 2, "abc"), draw:integer(0, 1000)
        state.cache.put(key, value)
        take(state.model, key)
        table.insert(state.model, 1, { key = key, value = value })
        state.model[state.capacity + 1] = nil
      end,
      get = function(state, draw)
        local key = draw:string(1, 2, "abc")
        local entry = take(state.model, key)
        if entry then
          table.insert(state.model, 1, entry)
        end
        assert.are.equal(entry and entry.value, state.cache.get(key))
      end,
    },
  })
end

describe("the cache", function()
  it("behaves as its model does", function()
    test(false)
  end)

  it("would not, if reading did not count as use", function()
    assert.error_matches(function()
      test(true)
    end, "setup%(2%)")
  end)
end)
