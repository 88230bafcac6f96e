local arena = require("arena")
local expect = require("spec.support.expect")

for _, edition in ipairs({ "classic", "2017" }) do
  describe("migrate, in a " .. edition .. " arena,", function()
    local LAYOUT = "id:u16 name:string boss:ref team:ref[]"
    local a, User, Post, boss, me, post
    before_each(function()
      a = arena.new(1000, { edition = edition })
      User = a:record(LAYOUT, { name = "User", key = "id" })
      Post = a:record("by:ref likes:ref[]", { name = "Post" })
      boss = User.new({ id = 300, name = "boss" })
      me = User.new({ id = 2, name = "me", boss = boss, team = { boss, false } })
      post = Post.new({ by = me, likes = { me, boss } })
      a:set_root("me", me)
      a:set_root("post", post)
    end)

    local function refuses(message, layout, options)
      local before = { a:bytes(), a:stats(), a:roots(), a:records() }
      expect.raises(message, a.migrate, a, "User", layout, options)
      assert.same(before, { a:bytes(), a:stats(), a:roots(), a:records() })
      assert.equal("me", User.get.name(User.find(2)))
    end

    it("matches fields by name, and has refs, roots and the key follow", function()
      local New, moved = a:migrate("User", "age:u8 team:ref[] id:i64 boss:ref pad:c30")
      local fields =
        { age = 0, id = 2, boss = moved[boss], team = { moved[boss], false }, pad = "" }
      assert.same(fields, New.read(moved[me]))
      assert.same({ by = moved[me], likes = { moved[me], moved[boss] } }, Post.read(post))
      assert.same({ me = moved[me], post = post }, a:roots())
      assert.same({ moved[boss], 5, true }, { New.find(300), a:stats().blocks, a:check() })
      a:free(moved[me])
      assert.same({ post = post }, a:roots())
    end)

    it("ends the old functions and the views of its blocks, and no others", function()
      local twin, ours, theirs =
        a:record(LAYOUT, { name = "User" }), a:array(me, "u8"), a:array(post, "u8")
      a:migrate("User", LAYOUT)
      for _, call in ipairs({
        User.new,
        User.find,
        User.all,
        User.get.id,
        User.push.team,
        twin.read,
      }) do
        expect.raises("the record 'User' was migrated", call, 2)
      end
      expect.raises("freed or reallocated", ours.read, ours)
      assert.equal(8, #theirs)
    end)

    it("ends a loop over blocks that it moves, and no other", function()
      local ending = { User.all(), a:blocks(), a:regions() }
      local posts = Post.all()
      for _, step in ipairs({ posts, table.unpack(ending) }) do
        step()
      end
      local second = Post.new()
      a:migrate("User", "id:u16")
      for _, step in ipairs(ending) do
        expect.raises("migrated during this loop", step)
      end
      assert.equal(second, (posts()))
    end)

    it("converts, and may make other blocks meanwhile", function()
      local Name = a:record("text:string", { name = "Name" })
      local New = a:migrate("User", "code:string label:ref", {
        key = "code",
        convert = function(old)
          old.code, old.label = "u" .. old.id, Name.new({ text = old.name })
          return old
        end,
      })
      assert.equal("boss", Name.get.text(New.get.label(New.find("u300"))))
    end)

    it("turns a block that a ref named into a string", function()
      local Note, text = a:record("text:ref", { name = "Note" }), a:alloc(2)
      a:write(text, 0, "hi")
      a:set_root("note", Note.new({ text = text }))
      local function convert(old)
        local new = { text = a:read(old.text) }
        a:free(old.text)
        return new
      end
      assert.equal(
        "hi",
        a:migrate("Note", "text:string", { convert = convert }).get.text(a:root("note"))
      )
    end)

    it("rewrites rows, and keeps the bytes after a single record", function()
      local Row = a:record("x:u8 name:c4", { name = "Row" })
      local rows, single = Row.new_array(3), a:realloc(Row.new({ x = 9 }), Row.size + 4)
      Row.array(rows).name:write(2, { "two", "3" })
      Row.array(rows).x[3] = 200
      a:write(single, Row.size, "mine")
      expect.raises("row 3 of the Row at " .. rows .. ": field 'x'", a.migrate, a, "Row", "x:i8")
      expect.raises("has no rows, as it has a key", a.migrate, a, "Row", "x:u8", { key = "x" })
      local New, moved = a:migrate("Row", "name:string x:f64")
      assert.same({ "", "two", "3" }, New.array(moved[rows]).name:read())
      assert.same({ 9.0, "mine" }, { New.get.x(moved[single]), a:read(moved[single], New.size) })
    end)

    it("needs no room beside the old blocks", function()
      User.set.name(boss, ("x"):rep(a:stats().largest_alloc - 8))
      local New = a:migrate("User", "id:u16 name:string")
      assert.is_true(#New.get.name(New.find(300)) > 700)
    end)

    it("drops the key when it is told to, or with its field", function()
      expect.raises("only a record with a key", a:clone():migrate("User", "name:string").find, 1)
      expect.raises("only a record with a key", a:migrate("User", LAYOUT, { key = false }).find, 1)
    end)

    it("changes nothing when it fails", function()
      refuses("the User at " .. boss .. ": field 'id': value 300 does not fit u8", "id:u8")
      refuses("no room", "id:u16 pad:c600")
      refuses("no room", "id:u16 pad:c470")
      refuses("duplicate key 0", "code:u8", { key = "code" })
      refuses("the type in 'id:u9'", "id:u9")
      refuses("must be a string or an integer", "id:f64")
      refuses("unknown option 'name'", LAYOUT, { name = "User" })
      refuses("convert must be a function", LAYOUT, { convert = {} })
      refuses("convert gave nil", LAYOUT, { convert = function() end })
      refuses("unknown field 'nmae'", LAYOUT, {
        convert = function()
          return { nmae = "" }
        end,
      })
      refuses("not me", LAYOUT, {
        convert = function(old)
          return assert(old.id ~= 2 and old, "not me")
        end,
      })
      expect.raises("the arena has no record 'Nobody'", a.migrate, a, "Nobody", LAYOUT)
      a:free(boss)
      refuses("field 'boss': a ref is a live block", "id:u16 boss:ref")
      refuses("the ref 'likes[2]' in the Post", "id:u16")
    end)

    for deed, message in pairs({
      ["User.set.name(boss, 'BOSS')"] = "changed or moved",
      ["pcall(a.free, a, me)"] = "changed or moved",
      ["User.new({ id = a:stats().blocks + 9 })"] = "changed or moved",
      ["a:reset()"] = "no block starts",
      ["a:migrate('User', 'id:u16')"] = "was migrated",
      ["a:close()"] = "closed arena",
    }) do
      it("raises when convert does " .. deed, function()
        local interfere = load("local a, User, boss, me = ...; " .. deed)
        local function convert(old)
          interfere(a, User, boss, me)
          return { id = old.id }
        end
        expect.raises(message, a.migrate, a, "User", "id:u16", { convert = convert })
      end)
    end
  end)
end
