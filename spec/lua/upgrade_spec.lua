local arena = require("arena")
local expect = require("spec.support.expect")
local proxy = require("spec.support.proxy")

describe("a:record with upgrade", function()
  local FIRST = "id:u16 mail:string boss:ref<User> age:u8"
  local a, Old
  before_each(function()
    a = arena.new(2000)
    Old = a:record(FIRST, { name = "User", key = "id", upgrade = true })
    Old.new({ id = 2, mail = "me@x", age = 30, boss = Old.new({ id = 1, mail = "boss@x" }) })
  end)

  local function upgraded(layout, steps, key)
    return a:record(layout, { name = "User", key = key, upgrade = steps })
  end

  local function refuses(message, layout, steps)
    local before = a:bytes()
    expect.raises(message, upgraded, layout, steps)
    assert.same({ before, 30 }, { a:bytes(), Old.get.age(Old.find(2)) })
  end

  it("declares a record that is unchanged, and runs no step", function()
    local Same = upgraded(FIRST:gsub(" ", "  "), { rename = { mail = "age" }, convert = error })
    assert.same(Old.read(Old.find(2)), Same.read(Same.find(2)))
  end)

  it("adds, widens and reorders fields, and gives the moves", function()
    local was = Old.find(2)
    local User, moved = upgraded("tags:u8[] age:f64 id:i64 boss:ref<User> mail:c9", true)
    local expected = { tags = {}, age = 30, id = 2, boss = User.find(1), mail = "me@x" }
    assert.same(expected, User.read(moved[was]))
  end)

  it("renames, drops and converts once, however often the program starts", function()
    local steps = {
      rename = { mail = "email", id = "number" },
      drop = { "age", "never_there" },
      convert = function(user)
        user.email, user.born = user.email:upper() .. "!", 2000 - user.age
        return user
      end,
    }
    for _, given in ipairs({ steps, steps }) do
      local User = upgraded("number:u16 email:string boss:ref<User> born:u16", given)
      local expected = { number = 2, email = "ME@X!", born = 1970, boss = User.find(1) }
      assert.same(expected, User.read(User.find(2)))
    end
  end)

  it("passes over the steps that an earlier upgrade has taken", function()
    local steps = { rename = { mail = "email" }, drop = proxy({ "age" }) }
    local User = upgraded("id:u16 email:string boss:ref<User> age:string", steps)
    assert.equal("", User.get.age(User.find(2)))
    User.set.age(User.find(2), "thirty")
    User = upgraded("id:u16 email:string boss:ref<User> age:c9 more:u8", steps)
    assert.same({ "me@x", "thirty" }, { User.get.email(User.find(2)), User.get.age(User.find(2)) })
  end)

  it("swaps names", function()
    local User =
      upgraded("id:i64 mail:string boss:ref age:i64", { rename = { id = "age", age = "id" } })
    assert.equal(30, User.get.id(User.find(2)))
  end)

  it("changes or drops the key alone, without its steps", function()
    assert.is_number(upgraded(FIRST, { convert = error }, "mail").find("me@x"))
    expect.raises("only a record with a key", upgraded(FIRST, true, false).find, 1)
  end)

  it("loses no field that it is not told to", function()
    refuses("its stored field 'age' would be lost", "id:u16 mail:string boss:ref<User>", true)
    refuses("'mail' would be lost", "id:u16 boss:ref age:u8 email:string", { convert = print })
    refuses("'mail' into 'emial'", "id:u16 boss:ref age:u8", { rename = { mail = "emial" } })
    refuses("two stored fields the name 'age'", FIRST .. " x:u8", { rename = { id = "age" } })
    refuses("field 'mail': convert left it out", FIRST .. " x:u8", {
      convert = function(user)
        user.mail = user.address
        return user
      end,
    })
  end)

  it("rounds no f64 that it is not told to", function()
    local wide = FIRST:gsub("age:u8", "age:f64")
    local narrow = FIRST:gsub("age:u8", "age:f32")
    Old = upgraded(wide, true)
    refuses("'age' would be rounded to f32", narrow, true)
    local User = upgraded(narrow, { drop = { "age" } })
    assert.equal(30, User.get.age(User.find(2)))
  end)

  it("must be given well, also while nothing differs", function()
    refuses("upgrade must be true, or a table", FIRST, print)
    refuses("unknown option 'renames'", FIRST, { renames = {} })
    refuses("rename must be like", FIRST, { rename = { "mail", "email" } })
    refuses("drop must be like", FIRST, { drop = "age" })
    refuses("drop must be like", FIRST, { drop = { age = true } })
    refuses("convert must be a function", FIRST, { convert = true })
    expect.raises("upgrade needs a record with a name", a.record, a, "x:u8", { upgrade = true })
  end)
end)

describe("a:record with a name alone", function()
  it("gives the record that the arena knows", function()
    local a <close> = arena.new(200)
    for _, name in ipairs({ "Pkg", "deb:Pkg", "two words" }) do
      local p = a:record("id:u8", { name = name, key = "id" }).new({ id = 7 })
      assert.equal(p, a:record(name).find(7))
    end
    expect.raises("the arena has no record of that name", a.record, a, "Pgk")
  end)
end)
