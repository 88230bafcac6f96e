-- An index of the lines on which each word of a text occurs, kept in a file.
--   word_index.lua INDEX build TEXT        word_index.lua INDEX find WORD...
local arena = require("arena")

local path, verb = ...
assert(verb == "build" and arg[3] or verb == "find", "usage: INDEX build TEXT | find WORD...")
local a <close> = assert(verb == "build" and arena.new() or assert(arena.open(path)))
local Word = a:record("text:string count:u32 lines:u32[]", { name = "Word", key = "text" })

if verb == "build" then
  local number = 0
  for line in io.lines(arg[3]) do
    number = number + 1
    for text in line:lower():gmatch("[%w_]+") do
      local w = Word.find(text) or assert(Word.new({ text = text }))
      Word.set.count(w, Word.get.count(w) + 1)
      local length = Word.length.lines(w)
      if length == 0 or Word.get.lines(w, length) ~= number then
        Word.push.lines(w, number)
      end
    end
  end
  assert(a:save(path))
else
  for _, text in ipairs({ select(3, ...) }) do
    local w = Word.find(text:lower())
    local word = w and Word.read(w) or { count = 0, lines = {} }
    print(text, word.count, table.concat(word.lines, " "))
  end
end
