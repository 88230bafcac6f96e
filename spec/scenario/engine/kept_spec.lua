local expect = require("spec.support.expect")
local scenario = require("arena.scenario")
local shell = require("spec.support.shell")
local warnings = require("spec.support.machines").warnings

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

  it("keeps a pick by its item, and warns once that is gone", function()
    local function picking(list)
      local function call(_, draw)
        seen[#seen + 1] = draw:pick(list)
        return is_mended or seen[#seen] ~= "put"
      end
      return { rules = { call = call }, keep = path, runs = 1 }
    end
    report_of(scenario.machine, picking({ "get", "put" }))
    expect.contains(shell.read(path), '{"call", 2, picked = {"put"}}')
    seen, is_mended = {}, true
    assert.equal("", (warnings(scenario.machine, picking({ "delete", "get", "put" }))))
    assert.equal("put", seen[1])
    expect.contains(warnings(scenario.machine, picking({ "get" })), "line 3: this kept failure has")
  end)

  local function bump(size)
    local used = 0
    local function alloc(bytes)
      if bytes <= size - used then
        used = used + bytes
        return used - bytes
      end
    end
    return { alloc = alloc, free = function() end }
  end

  local CORE, IN_LUA = { runs = 1 }, { runs = 1, steps = 1, subject = bump, size = 64 }
  for why, case in pairs({
    ["this release knows no kind 'machin'"] = { CORE, 'machin 1 {{"setup"}}' },
    ["it is for the 2017 edition"] = { CORE, 'core 1 {edition = "2017", size = 9, steps = {}}' },
    ["no action is named 'x'"] = {
      CORE,
      'core 1 {edition = "classic", size = 99, steps = {{op = "x"}}}',
    },
    ["a step 'show' has no topic"] = {
      CORE,
      'core 1 {edition = "classic", size = 99, steps = {{op = "show"}}}',
    },
    ["it is for an allocator in C"] = {
      IN_LUA,
      'allocator 1 {size = 64, steps = {{op = "null", block = 0}, {op = "free", block = 0}}}',
    },
    ["this allocator has no realloc"] = {
      IN_LUA,
      'allocator 1 {size = 64, steps = {{op = "realloc", block = 1, size = 1}}}',
    },
  }) do
    it("is not tried, with a warning, as " .. why, function()
      shell.write(path, "arena kept failures, version 1\n" .. case[2] .. "\n")
      local options = require("arena.host").tables.with(case[1], { keep = path })
      local said = warnings(pcall, scenario.check, options)
      expect.contains(said, path .. ", line 2: this kept failure is not tried, as " .. why)
    end)
  end

  it("that does not fit on the disk leaves the file as it was", function()
    local before = "arena kept failures, version 1\n"
    local code = [[print(pcall(require("arena.scenario").machine, { keep = arg[1],
      rules = { r = function(_, draw) return not draw:string(2000, 2000) end } }))]]
    local script = shell.write(shell.path(), code)
    shell.write(path, before)
    local report = shell.output(("(ulimit -f 1; %s %s %s) | cat"):format(shell.lua, script, path))
    expect.contains(report, "it could not be kept in " .. path .. ": there is no room")
    assert.equal(before, shell.read(path))
  end)

  it("that cannot be written is still reported", function()
    path = path .. "/no/such"
    assert.matches(
      "returned false.*it could not be kept in",
      report_of(scenario.machine, machine(1))
    )
  end)
end)
