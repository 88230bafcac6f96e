-- Which frames of a stack are the user's, in C and in Lua. A report shows those and no others.
local frames = {}

local NOT_THE_USERS = {
  "^/usr/.*include/",
  "%f[%w_]sysdeps/", -- glibc's
  "/libsanitizer/",
  "%f[%w_]compiler%-rt/",
  "arena/scenario/[%w_/]+%.lua",
  "arena/host/[%w_/]+%.lua",
  "%f[%w_]luassert/[%w_/]+%.lua",
  "%f[%w_]busted/[%w_/]+%.lua",
}

---@param place string It starts with the path of a source file.
---@return boolean
function frames.is_the_users(place)
  for _, pattern in ipairs(NOT_THE_USERS) do
    if place:find(pattern) then
      return false
    end
  end
  return true
end

return frames
