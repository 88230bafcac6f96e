local shrink = require("arena.scenario.shrink")

describe("shrinking a list of steps", function()
  local function rehearse(case)
    local lines, active = {}, {}
    for i, step in ipairs(case.steps) do
      lines[i], active[step] = step.block .. " " .. step.size, true
    end
    return { lines = lines, active = active, sizes = {} }
  end

  -- Block 17 can go only after 10, and that only after 3, so each takes a round of its own.
  local MAY_BE_MISSING = { [""] = true, ["3"] = true, ["3 10"] = true, ["3 10 17"] = true }

  local function missing_from(case)
    local is_there, missing = {}, {}
    for _, step in ipairs(case.steps) do
      is_there[step.block] = step.size >= 500
    end
    for block = 1, 20 do
      missing[#missing + 1] = not is_there[block] and block or nil
    end
    return table.concat(missing, " ")
  end

  it("lowers no number one by one while steps can still go", function()
    local steps, gains = {}, {}
    for block = 1, 20 do
      steps[block] = { op = "alloc", block = block, size = 1000 + block }
    end
    local function fails(case)
      local is_failure = MAY_BE_MISSING[missing_from(case)]
      gains[#gains + 1] = is_failure and #case.steps
      return is_failure
    end
    local how = { rehearse = rehearse, overhead = 0 }
    local smallest = shrink.smallest({ size = 4, steps = steps }, fails, how)
    assert.same({ 19, 18, 17 }, { table.unpack(gains, 1, 3) })
    assert.same({ 17, 500 }, { #smallest.steps, smallest.steps[17].size })
  end)
end)
