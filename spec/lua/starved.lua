-- Run by starved.c, which checks for leaks. Prints how many failures it made.
-- luacheck: read globals starved_call
local arena = require("arena")

-- Lua makes the metatable of its string buffers on first use, and cannot recover if that fails.
assert(("x"):rep(9000))

local failures = 0
for _, call in ipairs({
  "arena.new(100)",
  "arena.load(image)",
  "arena.run('INITIALIZE 99\\nDUMP\\nBAD')",
  "arena.session()",
  "arena.lines('one\\ntwo')",
  "s:exec('DUMP\\nBAD')",
  "s:arena()",
  "a:alloc(1, 64)",
  "a:realloc(p, 1, 64)",
  "a:read(p)",
  "a:pack(p, 0, 'c2000', '')",
  "a:unpack(p, 0, 'c2000')",
  "a:dump()",
  "a:map(99999)",
  "a:blocks()",
  "a:regions()",
  "a:stats()",
  "a:bytes()",
  "a:clone()",
  "tostring(a)",
  "a:record('x:i8 y:c50').read(p)",
  "a:compact()",
  "a:record('x:ref[2]', { name = 'N' })",
  "a:set_root('r', p) or true",
  "linked:compact()",
  "linked:clone()",
  "linked:trim()",
  "linked:resize(20000)",
  "linked:records()",
  "arena.open('spec/store/version2.arena')",
  "a:array(p, 'c50'):read()",
  "a:resize(20000)",
  "a:calloc(1, 64)",
  "arena.open('spec/store/version1-classic.arena')",
  "arena.open('spec/store/version3.arena')",
  "linked:roots()",
  "words:record(words:records().Word, { name = 'Word' }).find('hi')",
  "words:clone()",
  "words:record('t:string lines:u32[]', { name = 'Word', upgrade = { rename = { text = 't' } } })",
  "arena.open('spec/store/version4.arena'):record('Node').rows('more')",
  "linked:unlink({ 16 })",
  "linked:referrers(16)",
  "words:migrate('Word', 'lines:u32[] text:string')",
}) do
  for spared = 0, math.huge do
    local a <close> = arena.new(9000)
    local s <close> = arena.session()
    local gap, p = a:alloc(200), a:alloc(3000)
    a:free(gap)
    a:fill(p, 3000, 7)
    s:exec("INITIALIZE 100")
    local linked <close> = arena.open("spec/store/version2.arena")
    local image = a:bytes()
    local names = { arena = arena, a = a, p = p, s = s, image = image, tostring = tostring }
    local words <close> = arena.open("spec/store/version3.arena")
    local word_bytes = words:bytes()
    names.linked, names.words = linked, words
    local chunk = load("return " .. call, call, "t", names)
    collectgarbage() -- which drops the spare frames for calls, so that those need memory too
    local refused, ok, result, message = starved_call(spared, chunk)
    if not refused then
      assert(ok and result and spared > 0, call .. ": " .. tostring(result))
      break
    end
    message = not ok and result or not result and message or "recovered"
    assert(message == "recovered" or message:find("not enough memory"), call .. ": " .. message)
    assert(message == "recovered" or a:bytes() == image and a:check(), call)
    assert(message == "recovered" or words:bytes() == word_bytes and words:check(), call)
    failures = failures + 1
  end
end
print(failures)
