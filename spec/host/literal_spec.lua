local literal = require("arena.host").literal
local scenario = require("arena.scenario")

describe("a literal", function()
  for text, value in pairs({
    ['"a\\0001\\r\\n\\0"'] = "a\0001\r\n\0",
    ['"ä\\u{2028}"'] = "ä\u{2028}",
    ['"\\xC3\\xA4\\xFF"'] = "ä\xFF",
    ['"x" .. ("%"):rep(1025) .. "y"'] = "x" .. ("%"):rep(1025) .. "y",
    ["{-0.0, 0.1, 1e+100, math.mininteger}"] = { -0.0, 0.1, 1e100, math.mininteger },
    ['{1, [0] = 2, [3] = 3, ["end"] = 4, [true] = 5}'] = {
      1,
      [0] = 2,
      [3] = 3,
      ["end"] = 4,
      [true] = 5,
    },
    ["{{{{{{{5}}}}}}}"] = { { { { { { { 5 } } } } } } },
  }) do
    it("is " .. text, function()
      assert.equal(text, literal(value))
    end)
  end

  it("gives any string or number back when it is run", function()
    local random = scenario.random(1)
    for _ = 1, 2000 do
      local bytes = ("j"):pack(random:bits())
      local text = bytes:sub(1, 3) .. bytes:sub(4, 4):rep(random:integer(0, 60)) .. bytes:sub(5)
      local number = ("d"):unpack(bytes)
      for _, style in ipairs({ {}, { is_exact = true } }) do
        local back = load("return " .. literal({ text, number }, style))()
        assert(back[1] == text and (back[2] == number or number ~= number))
      end
    end
  end)

  it("stays short, whatever the value", function()
    local nodes = {}
    for i = 1, 20 do
      nodes[i] = { peers = nodes, text = ("ab"):rep(1e5) }
    end
    assert.is_true(#literal(nodes) < 11000)
    assert.matches("^{{peers = {...}, text = .*bytes more ]]}, ...}$", literal(nodes))
  end)
end)
