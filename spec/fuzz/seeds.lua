-- usage: seeds.lua DIR
-- Writes valid scripts, images and files for the fuzzers to start from.
local scenario = require("arena.scenario")

local count = 0
local function save(fuzzer, bytes)
  count = count + 1
  local file <close> = assert(io.open(("%s/%s/seed%d"):format(arg[1], fuzzer, count), "wb"))
  assert(file:write(bytes))
end

for _, edition in ipairs({ "classic", "2017" }) do
  for _, profile in ipairs(scenario.profiles(edition, true)) do
    for _, size in ipairs({ 60, 200, 500, 70000 }) do
      local options = { edition = edition, profile = profile, size = size, bonus = true }
      local world = scenario.play(scenario.generate(options))
      save("protocol", world:script())
      save("image", world.arena:bytes():sub(1, 1000))
      assert(world.arena:save(("%s/file/seed%d"):format(arg[1], count)))
      local Node = world.arena:record("next:ref kids:ref[2] on:bool", { name = "Node" })
      world.arena:set_root("head", (Node.new({ next = Node.new_array(2) })))
      assert(world.arena:save(("%s/file/linked%d"):format(arg[1], count)))
      local Word = world.arena:record("text:string kin:ref[]", { name = "Word", key = "text" })
      Word.new({ text = "one", kin = { (Word.new({ text = "two" })) } })
      local Row = world.arena:record("name:string", { name = "Row" })
      local rows = Row.new_array(2)
      pcall(rows and Row.set.name, rows, "row") -- the arena may be full
      assert(world.arena:save(("%s/file/owned%d"):format(arg[1], count)))
      local Link = world.arena:record("to:ref<Word> all:ref<Row>[2] why:string", { name = "Link" })
      local links = Link.rows("links")
      Link.rows("none")
      pcall(links.push, links, { to = Word.find("one"), all = { rows }, why = "because" })
      pcall(links.push, links, {})
      assert(world.arena:save(("%s/file/rows%d"):format(arg[1], count)))
    end
  end
end
save("protocol", "\xFF\xFE" .. ("INITIALIZE 40\r\nALLOC 1\r\n"):gsub(".", "%0\0"))
save("protocol", "\u{FEFF}initialize\u{A0}40 # \u{1F600}\26")
