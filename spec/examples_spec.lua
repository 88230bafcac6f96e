local expect = require("spec.support.expect")
local shell = require("spec.support.shell")

local function lua_example(name)
  return shell.output(shell.lua .. " examples/" .. name)
end

describe("the example", function()
  it("tour.txt reuses the hole", function()
    assert.matches("^16\n38\n66\n38\n", shell.output(shell.allocator .. " examples/tour.txt"))
  end)

  it("tour.lua stores values, and shows both kinds of failure", function()
    local output = lua_example("tour.lua")
    assert.matches("^hello\t%-3\t1.5\nnil\tno room.*\nfalse\t.*bad argument #3 to 'write'", output)
  end)

  it("lru_cache.lua evicts the least recently used", function()
    assert.equal("apricot\tnil\tcherry\tdamson\nfalse\n", lua_example("lru_cache.lua"))
  end)

  it("records.lua gets its records back", function()
    local planets = "Venus\t0\t6051.8\nEarth\t1\t6371.0\nMars\t2\t3389.5\n"
    assert.equal(planets, lua_example("records.lua"))
  end)

  it("word_index.lua answers from the index that it saved", function()
    local run, text = "word_index.lua " .. shell.path(), shell.path()
    lua_example(run .. " build " .. shell.write(text, "To be, or\nnot to\n\nbe, be\n"))
    assert.equal("be\t3\t1 4\nTo\t2\t1 2\nbee\t0\t\n", lua_example(run .. " find be To bee"))
  end)

  it("address_ranges.lua answers from the list, and then from its file", function()
    local list = shell.write(shell.path(), "# made up\n768,1023,BB\n256,511,AA\n")
    local addresses = "0.0.0.9 0.0.1.0 0.0.2.0 0.0.3.255"
    local run = ("address_ranges.lua %s %s %s"):format(shell.path(), list, addresses)
    local answers = "0.0.0.9\tunknown\n0.0.1.0\tAA\n0.0.2.0\tunknown\n0.0.3.255\tBB\n"
    assert.equal(answers, lua_example(run))
    os.remove(list)
    assert.equal(answers, lua_example(run))
  end)

  it("scenario.lua shrinks its counterexample", function()
    local script = "\n    ALLOC 1\n    ALLOC 1\n    FREE 16\n    # {op = \"renew\", block = 5}\n"
    expect.contains(lua_example("scenario.lua"), script .. "    FREE 29\n    ALLOC 1\n")
  end)

  it("allocator_spec.lua passes under busted", function()
    local output = shell.output(shell.lua .. " spec/run.lua examples/allocator_spec.lua")
    expect.contains(output, "2 successes / 0 failures / 0 errors")
  end)

  for name, count in pairs({ cache = 2, serializer = 2, first_fit = 1 }) do
    it(name .. "_spec.lua passes under busted", function()
      local command = "ARENA_SEED=1 %s spec/run.lua examples/%s_spec.lua"
      local output = shell.output(command:format(shell.lua, name))
      assert.matches(count .. " success%a* / 0 failures / 0 errors", output)
    end)
  end

  it("c_api.c stores, fails and walks", function()
    assert.equal(
      "stored at 16\nno block starts at 17 (it is inside the block at 16)\n"
        .. "start at 0, 4 bytes\nblock at 4, 17 bytes\ngap at 21, 79 bytes\n",
      shell.output(shell.built("examples/c_api"))
    )
  end)

  it("heap_bugs.c has both bugs reported by line", function()
    local function site(comment)
      local before = shell.read("examples/heap_bugs.c"):match("^(.-)/%* " .. comment)
      return ", allocated at examples/heap_bugs.c:" .. select(2, before:gsub("\n", "")) + 1 .. "\n"
    end
    local report = shell.run(shell.built("examples/heap_bugs")).output:gsub(" at 0x%x+", "")
    expect.contains(report, "damaged rear fence of 9 bytes" .. site("off by one"))
    expect.contains(report, "leak of 40 bytes" .. site("never freed"))
  end)

  it("lua_on_heap.c leaves nothing live, at any limit", function()
    local code = "'local t = {} for i = 1, 500 do t[i] = (\"x\"):rep(i % 90) end print(#t)'"
    local sweep = "for limit in $(seq 0 499 70000); do %s $limit %s || exit; done"
    local output = shell.output(sweep:format(shell.built("examples/lua_on_heap"), code))
    local rest, clean_ends = output:gsub("0 blocks and 0 bytes are live\n", "")
    assert.equal(141, clean_ends)
    assert.matches("^not enough memory\n.*\n500\n$", rest)
    assert.equal("", (rest:gsub("not enough memory\n", ""):gsub("500\n", "")))
  end)
end)
