-- A busted spec that holds an arena to a model of first fit, with random steps.
--     lua5.4 "$(command -v busted)" examples/first_fit_spec.lua
local arena = require("arena")
local scenario = require("arena.scenario")

-- A classic arena starts with an index of 4 bytes, and each block with a header of 12.
local START, HEADER = 4, 12

---The model is the data of each block, by its index.
---@alias example.State {arena: arena.Arena, blocks: table<integer, string>}

---@param state example.State
---@param size integer
---@return integer? index Where first fit puts a block.
local function first_fit(state, size)
  local indexes, start = {}, START
  for index in pairs(state.blocks) do
    table.insert(indexes, index)
  end
  table.sort(indexes)
  for _, index in ipairs(indexes) do
    if start + HEADER + size <= index - HEADER then
      break
    end
    start = index + #state.blocks[index]
  end
  return start + HEADER + size <= #state.arena and start + HEADER or nil
end

---@param state example.State
---@param draw arena.scenario.Draw
local function alloc(state, draw)
  local size = draw:integer(1, 100)
  local index = state.arena:alloc(size)
  assert.are.equal(first_fit(state, size), index)
  if index then
    state.blocks[index] = state.arena:read(index)
  end
end

---@param state example.State
---@param draw arena.scenario.Draw
local function free(state, draw)
  local index = draw:key(state.blocks)
  state.arena:free(index)
  state.blocks[index] = nil
end

---@param state example.State
---@param draw arena.scenario.Draw
local function realloc(state, draw)
  local old, size = draw:key(state.blocks), draw:integer(1, 100)
  local data, new = state.blocks[old], state.arena:realloc(old, size)
  state.blocks[old] = nil -- its own room counts as free
  assert.are.equal(first_fit(state, size), new)
  if new then
    state.blocks[new] = data:sub(1, size) .. state.arena:read(new):sub(#data + 1)
  else
    state.blocks[old] = data
  end
end

---@param state example.State
---@param draw arena.scenario.Draw
local function fill(state, draw)
  local index = draw:key(state.blocks)
  local data = state.blocks[index]
  local count, byte = draw:integer(1, #data), draw:integer(0, 255)
  state.arena:fill(index, count, byte)
  state.blocks[index] = string.char(byte):rep(count) .. data:sub(count + 1)
end

---@param state example.State
---@return boolean
local function has_a_block(state)
  return next(state.blocks) ~= nil
end

describe("an arena", function()
  it("places its blocks by first fit, and keeps their bytes", function()
    scenario.machine({
      setup = function(draw)
        return { arena = assert(arena.new(draw:integer(4, 1000))), blocks = {} }
      end,
      teardown = function(state)
        state.arena:close()
      end,
      rules = {
        alloc = { run = alloc, weight = 2 },
        free = { run = free, when = has_a_block },
        realloc = { run = realloc, when = has_a_block },
        fill = { run = fill, when = has_a_block },
      },
      invariant = function(state)
        for index, data in pairs(state.blocks) do
          assert(state.arena:read(index) == data, "a block has changed")
        end
      end,
    })
  end)
end)
