-- The word length at which an allocator is built. The classic lab was written for 32 bits, and many
-- of its solutions are right only there, but some courses have moved it to 64.
local Toolchain = require("arena.scenario.allocator.c.toolchain")
local files = require("arena.host").files
local sources = require("arena.scenario.allocator.c.sources")
local system = require("arena.host").system

---@class arena.scenario.Choice
---@field toolchain arena.scenario.Toolchain
---@field second? fun(): arena.scenario.Toolchain? For the other word length.
---@field has_makefile? boolean Then the second only adds a note to the verdict.
---@field may_be_portable? boolean It is built for 32 bits, but does not look as if it needs them.
---@field doubt? string Why a failure would be no verdict.

local bits = {}

---@param toolchain arena.scenario.Toolchain
---@param flag string
---@return boolean
function bits.is_given(toolchain, flag)
  for _, argument in ipairs(toolchain.arguments) do
    if argument == flag then
      return true
    end
  end
  return false
end

---@param folder string
---@return string? text Without its comments.
function bits.makefile_in(folder)
  for _, name in ipairs({ "GNUmakefile", "makefile", "Makefile" }) do
    if system.kind(folder .. "/" .. name) == "file" then
      return (files.read(folder .. "/" .. name):gsub("#[^\n]*", ""))
    end
  end
end

---Whether it has words of 4 bytes, and keeps pointers or sizes in them.
---@param code string
---@return boolean
local function looks_32(code)
  local has_short_word = code:find("#%s*define%s+[%u_]*W[%u_]*%s+%(?4%f[%D]")
  local is_stored = code:find("%*%s*%*%s*%)") or code:find("%(%s*size_t%s*%*%s*%)")
  local is_narrowed = code:find("%(%s*unsigned[%sint]*%)") or code:find("%)%s*GET%s*%(")
  return (has_short_word and (is_stored or is_narrowed)) ~= nil
end

---@param allocator arena.scenario.Allocator
---@param own arena.scenario.Toolchain This machine's.
---@return arena.scenario.Choice
function bits.choose(allocator, own)
  local root = allocator.root
  local is_settled = bits.is_given(own, "-m32") or bits.is_given(own, "-m64")
  if not allocator.convention.may_need_32_bits or is_settled or ("T"):packsize() == 4 then
    return { toolchain = own }
  end
  local makefile = bits.makefile_in(sources.folder_of(root.path))
  local says_32 = makefile and makefile:find("%-m32") ~= nil
  local function narrow()
    return own:for_32_bits(root.language)
  end
  local function wide()
    return own
  end
  local has_makefile, needs_32 = says_32 ~= nil, looks_32(root.code)
  if says_32 == false or not (says_32 or needs_32) then
    return { toolchain = own, second = narrow, has_makefile = has_makefile }
  end
  local toolchain = narrow()
  if toolchain and says_32 and needs_32 then
    return { toolchain = toolchain }
  elseif toolchain then
    local choice = { toolchain = toolchain, second = wide, has_makefile = has_makefile }
    choice.may_be_portable = not needs_32
    return choice
  end
  local sign = says_32 and "its Makefile says -m32" or "it seems to keep pointers in 4 bytes"
  local doubt = "it fails at 64 bits, but %s, and no 32-bit program can be built and run here.\n"
    .. "Install %s. If your course builds it for 64 bits, give -- -m64."
  return { toolchain = own, doubt = doubt:format(sign, Toolchain.FOR_32_BITS) }
end

return bits
