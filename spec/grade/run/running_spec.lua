-- Nothing about how the grader is started, stopped or delayed may change a verdict.
local expect = require("spec.support.expect")
local json = require("dkjson")
local shell = require("spec.support.shell")

local function grade(words, wrapper)
  return shell.run(("%s %s grade %s"):format(wrapper or "", shell.tool, words))
end

-- A right solution, but for what it does on its second run. The first asks for its edition.
local function odd_once(command)
  local text = "echo >>%s; if [ $(wc -l <%s) = 2 ]; then %s; fi; exec %s"
  local count = shell.path()
  return shell.script(text:format(count, count, command, shell.allocator))
end

describe("arena grade", function()
  it("stops and goes on at every Ctrl-Z", function()
    local outlasting = " --runs 3000" -- the default ones can end before the first press
    local run = grade(shell.allocator .. outlasting, shell.built("spec/tool/stopper") .. " 80 0")
    assert.same({ 0, "" }, { run.status, run.errors })
    assert.matches("^PASSED", run.output)
  end)

  it("does not count the time that it is stopped", function()
    local slow = shell.script("[ -e $0.ran ] || { touch $0.ran; sleep 0.3; sleep 0.1; }; exec "
      .. shell.allocator)
    local stopper = shell.built("spec/tool/stopper") .. " 1 1200"
    local run = grade(slow .. " --edition classic --runs 1 --timeout 1", stopper)
    assert.equal("PASSED, classic edition: 1 of 1 scripts\n", run.output)
  end)

  it("notes a timeout that does not repeat", function()
    local run = grade(odd_once("sleep 9") .. " --runs 3 --timeout 0.4")
    assert.matches("^PASSED.*Note: a run outlasted the timeout once", run.output)
  end)

  for verdict, command in pairs({ wrong = "echo 7", crash = "kill -SEGV $$" }) do
    it("fails a '" .. verdict .. "' that does not repeat, and says that it varies", function()
      local run = grade(odd_once(command) .. " --runs 3")
      assert.equal(1, run.status)
      expect.contains(run.output, "varies between runs, which often means uninitialised memory")
    end)
  end

  it("sees a crash, and lets the program have its signals, whatever is ignored", function()
    for _, signal in ipairs({ "SEGV", "PIPE" }) do
      local program = shell.script(shell.allocator .. "; kill -" .. signal .. " $$")
      local run = grade(program .. " --runs 2", "env --ignore-signal=CHLD,PIPE --block-signal=SEGV")
      expect.contains(run.output, "killed by SIG" .. signal)
    end
  end)

  it("speaks of right output only if there was some", function()
    assert.not_matches("after right output", grade(shell.script("exit 1")).output)
    local run = grade(shell.script(shell.allocator .. "; exit 1") .. " --runs 3")
    assert.matches("^PASSED.*status 1 after right output", run.output)
  end)

  for start, cause in pairs({
    ["#!/bin/sh\r\n"] = "ends in CRLF",
    ["#!/usr/bin/env sh\r\n"] = "ends in CRLF",
    ["\u{FEFF}#!/bin/sh\n"] = "a byte-order mark",
    ["#!/no/such/shell\n"] = "names /no/such/shell, which does not exist",
  }) do
    it("says of a script that starts " .. ("%q"):format(start) .. ": " .. cause, function()
      local run = grade(shell.executable(shell.path(), start))
      assert.equal(2, run.status)
      expect.contains(run.errors, cause)
    end)
  end

  it("prints nothing but JSON with --json", function()
    for _, flag in ipairs({ "--save", "--html" }) do
      local run = grade("true --json " .. flag .. " -")
      assert.same({ 2, "" }, { run.status, run.output })
    end
    assert.equal("wrong", json.decode(grade("true --json").output).verdict)
  end)

  it("passes on the words after --, and repeats them", function()
    expect.contains(grade(shell.allocator .. " --runs 3 -- --edition 2017").output, "PASSED, 2017")
    expect.contains(grade("sh --runs 1 -- -c 'echo 16'").output, " -- -c 'echo 16'\n")
  end)
end)

describe("arena, on non-blocking streams,", function()
  local unblocked = shell.built("spec/support/unblocked") .. " " .. shell.tool

  it("writes all of its output", function()
    local whole = shell.output(shell.tool .. " gen --steps 20000")
    assert.is_true(#whole > 65536)
    assert.equal(whole, shell.output(unblocked .. " gen --steps 20000 | (sleep 0.6; cat)"))
  end)

  it("waits for its input", function()
    local page = shell.output("(sleep 0.3; echo INITIALIZE 77) | " .. unblocked .. " view - -o -")
    expect.contains(page, "INITIALIZE 77")
  end)
end)
