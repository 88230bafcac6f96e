-- Why a submission cannot be graded. Only a refusal is the student's doing and gets no points. With
-- any other error, such as a lack of this machine's, the student gets no mark.
local problem = {}

---@class arena.grade.Problem
---@field kind "refusal"|"lack"
---@field cause string It speaks of the submission as "it".

---@param format string
---@param ... any
---@return arena.grade.Problem
function problem.refusal(format, ...)
  return { kind = "refusal", cause = format:format(...) }
end

---@param format string
---@param ... any
---@return arena.grade.Problem
function problem.lack(format, ...)
  return { kind = "lack", cause = format:format(...) }
end

---@param raised any
---@param path string Of the submission.
---@return string message With that path.
---@return string cause Without it, where the error is a problem.
function problem.describe(raised, path)
  if type(raised) ~= "table" then
    return tostring(raised), tostring(raised)
  elseif raised.kind == "refusal" then
    return ("%s is refused: %s"):format(path, raised.cause), raised.cause
  end
  return ("cannot unpack %s: %s"):format(path, raised.cause), "cannot unpack it: " .. raised.cause
end

return problem
