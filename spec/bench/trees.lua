-- usage: trees.lua ROUNDS
-- A program that does little but allocate: trees of tables, and strings.
local function tree(depth)
  return depth == 0 and {} or { tree(depth - 1), tree(depth - 1) }
end

local function count(node)
  return node[1] and 1 + count(node[1]) + count(node[2]) or 1
end

local kept, total = tree(15), 0
for round = 1, tonumber((...)) do
  local words = {}
  for i = 1, 3000 do
    words[i] = ("word %d of %d"):format(i, round):rep(1 + i % 5)
  end
  total = total + count(tree(13)) + #table.concat(words)
end
print(total + count(kept))
