-- The eleven problems of jlink/shrinking-challenge, written from their descriptions. Each draws a
-- value, has a property that is false, and lists the smallest cases that show it.
local literal = require("arena.host").literal
local scenario = require("arena.scenario")

local function any_integer(draw)
  return draw:integer(-(1 << 31), (1 << 31) - 1)
end

local function integers(draw)
  return draw:list(0, 100, any_integer)
end

local function distinct_in(lists)
  local seen, count = {}, 0
  for _, list in ipairs(lists) do
    for _, item in ipairs(list) do
      count = count + (seen[item] and 0 or 1)
      seen[item] = true
    end
  end
  return count
end

local function sum_in_16_bits(list)
  local sum = 0
  for _, item in ipairs(list) do
    sum = sum + item
  end
  return (sum + 32768) % 65536 - 32768
end

local function draw_expression(draw, depth)
  local operator = depth > 0 and draw:pick({ false, "+", "/" })
  if not operator then
    return any_integer(draw)
  end
  return { operator, draw_expression(draw, depth - 1), draw_expression(draw, depth - 1) }
end

local function divides_by_literal_zero(e)
  return type(e) == "table"
    and (
      e[1] == "/" and e[3] == 0
      or divides_by_literal_zero(e[2])
      or divides_by_literal_zero(e[3])
    )
end

local function evaluate(e)
  if type(e) ~= "table" then
    return e
  end
  return e[1] == "+" and evaluate(e[2]) + evaluate(e[3]) or evaluate(e[2]) // evaluate(e[3])
end

-- A heap is false, or its key and two heaps.
local function draw_heap(draw, least, depth)
  if depth == 0 or not draw:boolean() then
    return false
  end
  local key = draw:integer(least, 1 << 31)
  return { key, draw_heap(draw, key, depth - 1), draw_heap(draw, key, depth - 1) }
end

local function merged(a, b)
  if not (a and b) then
    return a or b
  elseif a[1] > b[1] then
    a, b = b, a
  end
  return { a[1], merged(a[3], b), a[2] }
end

local function keys_of(heap, keys)
  if heap then
    table.insert(keys, heap[1])
    keys_of(heap[3], keys)
    keys_of(heap[2], keys)
  end
  return keys
end

local function difference(name, smallest, is_bad)
  return {
    name = "difference: " .. name,
    smallest = { smallest },
    draw = function(draw)
      return { draw:integer(1, (1 << 31) - 1), draw:integer(1, (1 << 31) - 1) }
    end,
    holds = function(pair)
      return pair[1] < 10 or not is_bad(math.abs(pair[1] - pair[2]))
    end,
  }
end

local challenges = {
  {
    name = "binheap",
    -- Any heap of four keys, of which three are 0 and one is 1.
    is_smallest = function(heap)
      local keys = keys_of(heap, {})
      table.sort(keys)
      return table.concat(keys) == "0001"
    end,
    draw = function(draw)
      return draw_heap(draw, 0, 10)
    end,
    holds = function(heap) -- it merges only once, and takes the rest as it lies
      local keys = heap and keys_of(merged(heap[2], heap[3]), { heap[1] }) or {}
      for i = 2, #keys do
        if keys[i - 1] > keys[i] then
          return false
        end
      end
      return true
    end,
  },
  {
    name = "bound5",
    is_smallest = function(lists)
      local text = literal(lists):gsub("{},? ?", ""):gsub(", }", "}")
      return text == "{{-1}, {-32768}}" or text == "{{-32768}, {-1}}"
    end,
    draw = function(draw)
      return draw:list(5, 5, function()
        return draw:list(0, 10, function()
          return draw:integer(-32768, 32767)
        end)
      end)
    end,
    holds = function(lists)
      local sums = {}
      for i, list in ipairs(lists) do
        sums[i] = sum_in_16_bits(list)
      end
      return math.max(table.unpack(sums)) >= 256 or sum_in_16_bits(sums) < 5 * 256
    end,
  },
  {
    name = "calculator",
    smallest = { '{"/", 0, {"+", 0, 0}}' },
    draw = function(draw)
      return draw_expression(draw, 4)
    end,
    holds = function(expression)
      return divides_by_literal_zero(expression) or (pcall(evaluate, expression))
    end,
  },
  {
    name = "coupling",
    smallest = { "{1, 0}" },
    draw = function(draw)
      return draw:list(0, 100, function()
        return draw:integer(0, 10)
      end)
    end,
    holds = function(list) -- if all are positions in it, no two of them name each other
      local is_coupled = false
      for i, item in ipairs(list) do
        if item >= #list then
          return true
        end
        is_coupled = is_coupled or (item ~= i - 1 and list[item + 1] == i - 1)
      end
      return not is_coupled
    end,
  },
  {
    name = "deletion",
    smallest = { "{{0, 0}, 0}" },
    draw = function(draw)
      local list = draw:list(1, 100, any_integer)
      return { list, draw:pick(list) }
    end,
    holds = function(case)
      local count = 0
      for _, item in ipairs(case[1]) do
        count = count + (item == case[2] and 1 or 0)
      end
      return count == 1
    end,
  },
  difference("not zero", "{10, 10}", function(distance)
    return distance == 0
  end),
  difference("not small", "{10, 6}", function(distance)
    return distance >= 1 and distance <= 4
  end),
  difference("not one", "{10, 9}", function(distance)
    return distance == 1
  end),
  {
    name = "distinct",
    smallest = { "{0, 1, -1}", "{0, 1, 2}" },
    draw = integers,
    holds = function(list)
      return distinct_in({ list }) < 3
    end,
  },
  {
    name = "large union list",
    smallest = { "{{0, 1, -1, 2, -2}}" },
    draw = function(draw)
      return draw:list(0, 100, integers)
    end,
    holds = function(lists)
      return distinct_in(lists) <= 4
    end,
  },
  {
    name = "length list",
    smallest = { "{900}" },
    draw = function(draw)
      local length = draw:integer(1, 100)
      return draw:list(length, length, function()
        return draw:integer(0, 1000)
      end)
    end,
    holds = function(list)
      return math.max(table.unpack(list)) < 900
    end,
  },
  {
    name = "nested lists",
    smallest = { "{{0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0}}" },
    draw = function(draw)
      return draw:list(0, 100, integers)
    end,
    holds = function(lists)
      local count = 0
      for _, list in ipairs(lists) do
        count = count + #list
      end
      return count <= 10
    end,
  },
  {
    name = "reverse",
    smallest = { "{0, 1}" },
    draw = integers,
    holds = function(list)
      for i, item in ipairs(list) do
        if item ~= list[#list + 1 - i] then
          return false
        end
      end
      return true
    end,
  },
}

-- Gives whether it ended at a smallest case, that case, and the evaluations after the first
-- failure.
function challenges.attempt(challenge, seed)
  local last, evaluations = nil, nil
  local function rule(_, draw)
    last = challenge.draw(draw)
    local holds = challenge.holds(last)
    evaluations = evaluations and evaluations + 1 or not holds and 0 or nil
    return holds
  end
  local passed =
    pcall(scenario.machine, { rules = { try = rule }, steps = 1, runs = 2000, seed = seed })
  local is_smallest = challenge.is_smallest and challenge.is_smallest(last)
  for _, smallest in ipairs(challenge.smallest or {}) do
    is_smallest = is_smallest or literal(last) == smallest
  end
  return not passed and is_smallest, literal(last), evaluations or 0
end

return challenges
