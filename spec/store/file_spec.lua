local arena = require("arena")
local arenas = require("spec.support.arenas")
local expect = require("spec.support.expect")
local shell = require("spec.support.shell")

local function saved(a)
  local path = shell.path()
  assert.is_true(a:save(path))
  return shell.read(path)
end

local scratch = shell.path()
local function opened(bytes)
  return arena.open(shell.write(scratch, bytes))
end

-- A second writer, from docs/file-format.md alone.
local function with_checksum(bytes)
  local rest = 0xFFFFFFFF
  for i = 1, #bytes do
    rest = rest ~ bytes:byte(i)
    for _ = 1, 8 do
      rest = (rest >> 1) ~ (rest & 1) * 0xEDB88320
    end
  end
  return bytes .. ("<I4"):pack(rest ~ 0xFFFFFFFF)
end

local function file_of(words, ...)
  local bytes = with_checksum("\x89ARENA\r\n" .. ("<I4I4I4I4"):pack(table.unpack(words)))
  for _, extent in ipairs({ ... }) do
    bytes = bytes .. ("<I4I4"):pack(#extent[2], extent[1]) .. extent[2]
  end
  return with_checksum(bytes .. "\0\0\0\0" .. (words.table or ""))
end

local function lua_command(code)
  return shell.lua .. " " .. shell.write(shell.path(), 'local arena = require("arena") ' .. code)
end

describe("a saved arena", function()
  it("opens with the same edition, blocks and next allocations", function()
    arenas.each(function(a, edition)
      local bytes = saved(a)
      local b = assert(opened(bytes))
      assert.same({ edition, #a, (a:check()) }, { b:stats().edition, #b, (b:check()) })
      assert.same(arenas.contents(a), arenas.contents(b))
      assert.same(arenas.next_allocations(a), arenas.next_allocations(b))
      assert.equal(bytes, saved(b))
    end)
  end)

  it("keeps a 2017 block whose bytes are all zero", function()
    local a = arena.new(50, { edition = "2017" })
    a:alloc(0)
    assert.same({ [12] = "" }, arenas.contents(opened(saved(a))))
  end)

  it("has the documented bytes, and none of a freed block or an unwritten page", function()
    local a = arena.new(1 << 24)
    local secret, p = a:alloc(6), a:alloc(1 << 20)
    a:write(secret, 0, "secret")
    a:free(secret)
    a:write(p, (1 << 20) - 3, "end")
    local bytes = a:bytes()
    local extents =
      { { 0, bytes:sub(1, 4) }, { 22, bytes:sub(23, 4096) }, { 1 << 20, ("\0"):rep(31) .. "end" } }
    assert.equal(file_of({ 1, 0, 1 << 24, p }, table.unpack(extents)), saved(a))
  end)

  -- These files must open in every release. Never write them again.
  for edition, first in pairs({ classic = 33, ["2017"] = 29 }) do
    it("of version 1 opens, in the " .. edition .. " edition", function()
      local a = assert(arena.open("spec/store/version1-" .. edition .. ".arena"))
      local long = "front" .. ("\0"):rep(9991) .. "back"
      assert.same({ [first] = "hello", [first + 17] = "", [128] = long }, arenas.contents(a))
      assert.same({ edition, 100000, first - 17 }, { a:stats().edition, #a, (a:alloc(5)) })
    end)
  end
end)

describe("arena.open", function()
  local a = arena.new(300)
  a:write(a:alloc(5), 0, "hello")
  a:alloc(3, 64)
  local whole = saved(a)

  it("refuses a file that is cut anywhere, or goes on", function()
    for length = 1, #whole - 1 do
      expect.fails("the file is damaged: it is cut short", opened(whole:sub(1, length)))
    end
    expect.fails("the file is empty", opened(""))
    expect.fails("it goes on after its end", opened(whole .. "\n"))
  end)

  it("refuses a file with any bit changed", function()
    for at = 1, #whole do
      local cause = at <= 8 and "not a saved arena" or at <= 12 and "format version" or "damaged"
      for bit = 0, 7 do
        local changed = string.char(whole:byte(at) ~ 1 << bit)
        local is_version_3 = at == 9 and changed == "\3"
        local bytes = whole:sub(1, at - 1) .. changed .. whole:sub(at + 1)
        expect.fails(is_version_3 and "checksum" or cause, opened(bytes))
      end
    end
  end)

  for cause, bytes in pairs({
    ["format version 5, which is newer"] = file_of({ 5, 0, 99, 0 }),
    ["not a saved arena"] = a:bytes(),
    ["the edition must be"] = file_of({ 1, 2, 99, 0 }),
    ["an arena has 4"] = file_of({ 1, 0, 1 << 31, 0 }),
    ["outside the arena"] = file_of({ 1, 0, 99, 0 }, { 0xFFFFFFFF, "ab" }),
    ["out of order"] = file_of({ 1, 0, 99, 0 }, { 50, "ab" }, { 51, "c" }),
    ["broken chain: the start index"] = file_of({ 1, 0, 99, 0 }, { 0, "\1" }),
    ["in no block, yet not all zero"] = file_of({ 1, 1, 99, 0 }, { 50, "ab" }),
  }) do
    it("says: " .. cause, function()
      expect.fails(cause, opened(bytes))
    end)
  end

  it("names a path that it cannot read", function()
    expect.fails("cannot open /no/such: No such file", arena.open("/no/such"))
    expect.fails("cannot open spec: Is a directory", arena.open("spec"))
    expect.raises("the path has a zero byte", arena.open, "spec\0")
  end)
end)

describe("a:save", function()
  local folder, path
  before_each(function()
    folder = shell.directory()
    path = folder .. "/data"
    assert(arena.new(77):save(path))
  end)

  local LARGE = "local a = arena.new(1 << 22) a:fill(a:alloc(4e6), 4e6, 1) "

  it("leaves the old file, and no other, when the disk is full", function()
    local command = lua_command(LARGE .. "print(a:save(...))")
    expect.contains(
      shell.output(("trap '' XFSZ; ulimit -f 100; %s %s"):format(command, path)),
      "File too large"
    )
    assert.same({ 77, "data\n" }, { #arena.open(path), shell.output("ls -A " .. folder) })
  end)

  it("leaves a whole file when it is killed", function()
    local command = lua_command(LARGE .. "while true do assert(a:save(...)) end")
    local function signal_under(limit)
      return shell.output(("%s %s %s; kill -l $?"):format(limit, command, path))
    end
    assert.equal("XFSZ\n", signal_under("ulimit -c 0; ulimit -f 100;"))
    assert.equal(77, #arena.open(path))
    for delay = 1, 5 do
      assert.equal("KILL\n", signal_under(("timeout -s KILL 0.%02d"):format(3 * delay)))
      assert(arena.open(path))
    end
  end)

  it("follows a link, and keeps the file's mode", function()
    shell.output(("cd %s && chmod 640 data && ln -s data link && ln -s new loose"):format(folder))
    assert(arena.new(88):save(folder .. "/link"))
    assert(arena.new(99):save(folder .. "/loose"))
    assert.same({ 88, 99 }, { #arena.open(path), #arena.open(folder .. "/new") })
    assert.equal("640\n", shell.output("stat -c %a " .. path))
  end)

  it("keeps the access list and the attributes, and takes no list from the folder", function()
    local function attributes()
      return shell.output(("getfacl -p %s; getfattr -d %s 2>&1"):format(path, path))
    end
    shell.output(("chmod 600 %s && setfacl -d -m u:1234:rw %s"):format(path, folder))
    for _, change in ipairs({ "true", "setfacl -m u:4321:r", "setfattr -n user.note -v x" }) do
      shell.output(change .. " " .. path)
      local before = attributes()
      assert(arena.new(88):save(path))
      assert.equal(before, attributes())
    end
    assert.matches('user:4321:r.*user.note="x"', attributes())
  end)

  it("refuses what is no regular file, and a broken chain", function()
    local a = arena.new(100)
    shell.output("mkfifo " .. folder .. "/pipe")
    expect.fails("/pipe: not a regular file", a:save(folder .. "/pipe"))
    expect.fails("Is a directory", a:save(folder))
    expect.fails("No such file", a:save(folder .. "/no/such"))
    a:fill(0, 1, 1)
    expect.raises("broken chain", a.save, a, path)
    assert.equal(77, #arena.open(path))
  end)
end)

describe("a file with records and roots", function()
  local function linked()
    local a = arena.new(99)
    local Node = a:record("next:ref  n:u8[2]", { name = "Node" })
    a:set_root("head", Node.new({ next = a:alloc(1) }))
    Node.new_array(2)
    return a
  end

  local function with_table(format, ...)
    local words = { 2, 0, 99, 16, table = format:pack(...) }
    return file_of(words, { 0, linked():bytes():sub(1, 59) })
  end

  local WHOLE = "<I4 s4s4 I4 s4I4 s4"
  local whole = with_table(WHOLE, 1, "Node", "next:ref n:u8[2]", 1, "head", 29, "\0\1\129")

  it("has the documented bytes, and is version 1 again once it has none", function()
    assert.equal(whole, saved(linked()))
    local a = arena.new(50)
    local plain = a:alloc(1) and saved(a)
    a:set_root("r", 16)
    a:array(16, "u8")
    a:record("x:u8")
    a:set_root("r", nil)
    assert.equal(plain, saved(a))
  end)

  it("of version 2 opens", function() -- This file must open in every release.
    local a = assert(arena.open("spec/store/version2.arena"))
    local Node = a:record(a:records().Node, { name = "Node" })
    assert.same({ next = 16, n = { 0, 0 } }, Node.read(a:root("head")))
    assert.equal(2, #Node.array(47).next)
  end)

  it("of version 2 opens, as release 1.2.0 wrote it", function() -- Never write it again.
    local path = "spec/store/version2-2017.arena"
    local a = assert(arena.open(path))
    local User, Row = a:record(a:records().User, { name = "User" }), a:record("x:f64 hp:u16")
    local me, rows = User.read(a:root("me")), Row.array(a:root("rows"))
    assert.same({ 1 << 40, "second", { [2] = me.boss } }, { me.id, me.name, me.peers })
    assert.same({ 0.5, 1.5, 2.5 }, User.read(me.boss).scores)
    assert.same({ 1000, 0.25, 777 }, { #rows.x, rows.x[1], rows.hp[1000] })
    assert.same({ "note", "unused:u8" }, { a:read(a:root("note")), a:records().Unused })
    assert.equal(shell.read(path), saved(a))
  end)

  it("is refused if it is cut or changed anywhere", function()
    for at = 13, #whole do
      expect.fails("damaged", opened(whole:sub(1, at - 1)))
      local changed = string.char(whole:byte(at) ~ 1 << at % 8)
      expect.fails("damaged", opened(whole:sub(1, at - 1) .. changed .. whole:sub(at + 1)))
    end
  end)

  for cause, bytes in pairs({
    ["too many records"] = with_table("<I4", 128),
    ["too many roots"] = with_table("<I4I4", 0, 1 << 31),
    ["too long"] = with_table("<I4I4", 1, 0xFFFFFFFF),
    ["has a zero byte"] = with_table("<I4s4", 1, "a\0"),
    ["a layout is not"] = with_table("<I4s4s4", 1, "N", "x:u9"),
    ["a field comes twice"] = with_table("<I4s4s4", 1, "N", "x:u8 x:u8"),
    ["a record comes twice"] = with_table("<I4s4s4s4s4", 2, "N", "x:u8", "N", "x:u8"),
    ["a root is no live block"] = with_table("<I4I4s4I4", 0, 1, "r", 17),
    ["a root comes twice"] = with_table("<I4I4s4I4s4I4", 0, 2, "r", 16, "r", 16),
    ["another number of blocks"] = with_table("<I4I4s4", 0, 0, "\0"),
    ["not declared"] = with_table("<I4I4s4", 0, 0, "\0\0\1"),
    ["too small for its record"] = with_table("<I4s4s4I4s4", 1, "N", "x:ref", 0, "\1\0\0"),
  }) do
    it("is refused with: " .. cause, function()
      expect.fails(cause, opened(bytes))
    end)
  end

  it("keeps them through a C program that frees, compacts and saves", function()
    local a, path = arena.new(200), shell.path()
    local Node, gap = a:record("next:ref", { name = "Node" }), a:alloc(9)
    a:set_root("head", Node.new({ next = Node.new() }))
    assert(a:save(path))
    shell.output(("%s %s %d"):format(shell.built("spec/store/tidy"), path, gap))
    local b = assert(arena.open(path))
    local head = b:root("head")
    assert.same({ 32, 16, "Node" }, { head, b:get(head, 0, "u32"), b:type(16) })
    expect.contains(
      shell.run(shell.built("spec/store/tidy") .. " " .. path .. " 16").output,
      "ref 'next'"
    )
  end)
end)

describe("a file with rows that grow and typed refs", function()
  local function rows()
    local a = arena.new(99)
    local Node = a:record("to:ref<Node>", { name = "Node" })
    Node.rows("all"):push({ to = Node.new() })
    return a
  end

  -- The single record is at 16, and the block of the rows at 32.
  local function file_with(changes)
    local parts = { version = 4, to = 16, root = "", number = 1, block = 32, count = 1, twin = "" }
    for name, value in pairs(changes) do
      parts[name] = value
    end
    local bytes = ("<I4 I4I4I4 I4 I4I4I4 I4"):pack(4, 20, 0, 16, 0, 0, 4, 28, parts.to)
    local names = ("<I4s4s4s4 I4"):pack(1, "Node", "to:ref<Node>", "", math.min(#parts.root, 1))
      .. parts.root
      .. ("<s4"):pack("\1\129")
    local sets = ("<I4"):pack(parts.twin == "" and 1 or 2)
      .. ("<s4I4I4I4"):pack("all", parts.number, parts.block, parts.count)
      .. parts.twin
    local table = names .. (parts.version == 4 and sets or "")
    return file_of({ parts.version, 0, 99, 16, table = table }, { 0, bytes .. ("\0"):rep(12) })
  end

  it("has the documented bytes", function()
    assert.equal(file_with({}), saved(rows()))
  end)

  it("is of version 4 only while it must be", function()
    local a = arena.new(50)
    local t = a:record("x:u8", { name = "R" }).rows("r")
    assert.equal(4, saved(a):byte(9))
    t:free()
    a:migrate("R", "x:ref<R>")
    assert.equal(4, saved(a):byte(9))
    a:migrate("R", "x:ref")
    assert.equal(2, saved(a):byte(9))
  end)

  it("of version 4 opens", function() -- This file must open in every release.
    local a = assert(arena.open("spec/store/version4.arena"))
    assert.same({ 16 }, a:record(a:records().Node, { name = "Node" }).rows("all").columns.to:read())
  end)

  it("is refused if it is cut anywhere", function()
    local whole = file_with({})
    for at = 13, #whole do
      expect.fails("damaged", opened(whole:sub(1, at - 1)))
    end
  end)

  local UNFIT = "a block cannot hold its rows"
  for flaw, case in pairs({
    ["a ref to no block"] = { "the ref 'to' in row 1 of 'all' is 17", { to = 17 } },
    ["a ref to the rows"] = { "a block of another kind", { to = 32 } },
    ["another record"] = { "not declared", { number = 2 } },
    ["too many rows"] = { UNFIT, { count = 5 } },
    ["a block without rows"] = { UNFIT, { count = 0 } },
    ["rows without a block"] = { UNFIT, { block = 0 } },
    ["a single record's block"] = { UNFIT, { block = 16 } },
    ["a root's block"] = { UNFIT, { root = ("<s4I4"):pack("r", 32) } },
    ["another set's block"] = { UNFIT, { twin = ("<s4I4I4I4"):pack("b", 1, 32, 1) } },
    ["another set's name"] = { "comes twice", { twin = ("<s4I4I4I4"):pack("all", 1, 0, 0) } },
    ["version 3"] = { "too new for its format version", { version = 3 } },
  }) do
    it("is refused for " .. flaw, function()
      expect.fails(case[1], opened(file_with(case[2])))
    end)
  end
end)

describe("a file with owned fields and keys", function()
  local LAYOUT = "text:string lines:u16[]"

  local function words()
    local a = arena.new(99)
    local Word = a:record(LAYOUT, { name = "Word", key = "text" })
    Word.push.lines(Word.new({ text = "hi" }), 7)
    return a
  end

  -- The record is at 16, its text at 36 and its list at 58.
  local function file_with(changes)
    local parts = { version = 3, key = "text", tags = "\1\0\0", text = 36, owner = 16, count = 2 }
    for name, value in pairs(changes) do
      parts[name] = value
    end
    local bytes = ("<I4 I4I4I4 I4I4"):pack(4, 24, 0, 20, parts.text, 58)
      .. ("<I4I4I4 I4I4c2"):pack(46, 4, 22, parts.owner, parts.count, "hi")
      .. ("<I4I4I4 I4I4I2"):pack(0, 24, 22, 20, 1, 7)
    local key = parts.version == 3 and ("<s4"):pack(parts.key) or ""
    local names = ("<I4s4s4"):pack(1, "Word", LAYOUT) .. key .. ("<I4s4"):pack(0, parts.tags)
    return file_of({ parts.version, 0, 99, 16, table = names }, { 0, bytes })
  end

  it("has the documented bytes", function()
    assert.equal(file_with({}), saved(words()))
  end)

  it("is of version 3 only when it must be", function()
    for layout, version in pairs({ ["x:ref y:u8[2]"] = 2, ["x:string"] = 3, ["x:u8[]"] = 3 }) do
      local a = arena.new(50)
      a:record(layout, { name = "R" })
      assert.equal(version, saved(a):byte(9))
    end
    local keyed = arena.new(50)
    keyed:record("x:u8", { name = "R", key = "x" })
    assert.equal(3, saved(keyed):byte(9))
  end)

  it("of version 3 opens", function() -- This file must open in every release.
    local Word = assert(arena.open("spec/store/version3.arena")):record(LAYOUT, { name = "Word" })
    assert.same({ text = "hi", lines = { 7 } }, Word.read(Word.find("hi")))
  end)

  it("of version 3 opens, as release 1.3.0 wrote it", function() -- Never write it again.
    local path = "spec/store/version3-2017.arena"
    local a = assert(arena.open(path))
    local Pkg = a:record(a:records().Pkg, { name = "Pkg" })
    local lua, libc = Pkg.find("lua"), Pkg.find("libc")
    assert.same({ name = "lua", sum = "ab", deps = { libc, false }, size = -5 }, Pkg.read(lua))
    local Note = a:record(a:records().Note, { name = "Note" })
    assert.same({ "", "a\0b", "" }, Note.array(a:root("notes")).text:read())
    assert.equal(shell.read(path), saved(a))
  end)

  local DAMAGED = "the file is damaged: the field 'text' in the Word at 16 is damaged"
  for flaw, case in pairs({
    ["a field that names no block"] = { DAMAGED, { text = 37 } },
    ["a field far outside"] = { DAMAGED, { text = 0xFFFFFFFF } },
    ["a field that names its record"] = { DAMAGED, { text = 16 } },
    ["a field that names another's block"] = { DAMAGED, { text = 58 } },
    ["a block that names another field"] = { DAMAGED, { owner = 20 } },
    ["too many items"] = { DAMAGED, { count = 3 } },
    ["an own block that holds a record"] = { DAMAGED, { tags = "\1\1\0" } },
    ["rows"] = { "has no rows", { tags = "\129\0\0" } },
    ["an unknown key"] = { "is no field", { key = "other" } },
    ["a list as its key"] = { "must be a string or an integer", { key = "lines" } },
    ["version 2"] = { "too new for its format version", { version = 2 } },
  }) do
    it("is refused for " .. flaw, function()
      expect.fails(case[1], opened(file_with(case[2])))
    end)
  end

  it("loses a record's own blocks with it in a C program", function()
    local path = shell.write(shell.path(), saved(words()))
    shell.output(("%s %s 16"):format(shell.built("spec/store/tidy"), path))
    assert.equal(0, arena.open(path):stats().blocks)
  end)
end)
