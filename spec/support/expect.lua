local assert = require("luassert")

local expect = {}

function expect.contains(text, part)
  assert.matches(part, text, 1, true)
end

function expect.raises(part, call, ...)
  local ok, message = pcall(call, ...)
  assert.is_false(ok, "no error, where one should say: " .. part)
  expect.contains(message, part)
end

-- For the `nil, message` of an expected failure.
function expect.fails(part, result, message)
  assert.is_nil(result)
  expect.contains(message, part)
end

return expect
