local expect = require("spec.support.expect")
local scenario = require("arena.scenario")
local shell = require("spec.support.shell")

local function report_of(test, options)
  local passed, report = pcall(test, options)
  assert.is_false(passed)
  return report
end

describe("a kept failure", function()
  local path, seen, is_mended
  before_each(function()
    path, seen, is_mended = shell.path(), {}, false
  end)

  local function machine(seed, runs)
    local function put(_, draw)
      local key, size = draw:string(1, 9, '"\\\n\255'), draw:float(0.15, 0.19)
      seen[#seen + 1] = { key, size }
      return is_mended or not key:find("\255.*\\")
    end
    return { rules = { put = put }, keep = path, seed = seed, runs = runs }
  end

  it("is added once, is tried first, and stays when it is mended", function()
    expect.contains(report_of(scenario.machine, machine(1)), "it is kept in " .. path)
    local text = shell.read(path)
    expect.contains(text, '\nmachine 1 {{"setup"}, {"put", "\\xFF\\x5C", 0.15}}\n')
    seen = {}
    expect.contains(report_of(scenario.machine, machine(500)), "a kept case from seed 1")
    is_mended = true
    scenario.machine(machine(500, 1))
    assert.same({ "\255\\", 0.15, text }, { seen[1][1], seen[1][2], shell.read(path) })
  end)

  it("of version 1 is read, with CRLF too", function() -- This file must work in every release.
    local text = shell.read("spec/scenario/engine/version1.kept")
    for _, variant in ipairs({ text, "\u{FEFF}" .. text:gsub("\n", "\r\n") }) do
      shell.write(path, variant)
      expect.contains(report_of(scenario.machine, machine(500)), 'put("\\xFF\\\\", 0.15)')
      local function under_two(world)
        return #world.live < 2
      end
      expect.contains(
        report_of(scenario.check, { keep = path, invariant = under_two }),
        "a kept case"
      )
      assert.equal(variant, shell.read(path))
    end
  end)

  it("of an allocator is tried first too", function()
    local function subject()
      return {
        alloc = function(size)
          return size < 9 and 0 or nil
        end,
        free = function() end,
      }
    end
    report_of(scenario.check, { subject = subject, keep = path })
    local report = report_of(scenario.check, { subject = subject, keep = path, seed = "random" })
    assert.matches("a kept case from seed 1.*do not overlap", report)
  end)

  for name, text in pairs({
    ["of another sort"] = "local x = 1\n",
    ["of a later version"] = "arena kept failures, version 2\n",
    ["cut short"] = 'arena kept failures, version 1\nmachine 1 {{"setup"}, {"put", "a',
    ["with a conflict"] = "arena kept failures, version 1\n<<<<<<< HEAD\n",
    ["with code"] = "arena kept failures, version 1\nmachine 1 {(function() while 1 do end end)()}",
    ["with no case"] = "arena kept failures, version 1\nmachine 1 {1, 2}\n",
  }) do
    it("in a file " .. name .. " is an error, and the file stays", function()
      shell.write(path, text)
      expect.raises(path .. ", line", scenario.machine, machine(1))
      assert.equal(text, shell.read(path))
    end)
  end

  it("that cannot be written is still reported", function()
    path = path .. "/no/such"
    assert.matches(
      "returned false.*it could not be kept in",
      report_of(scenario.machine, machine(1))
    )
  end)
end)
