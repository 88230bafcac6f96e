-- The compilers that build an allocator, for this machine's word or for 32 bits.
local compile = require("arena.host").compile
local files = require("arena.host").files
local program = require("arena.host").program
local system = require("arena.host").system
local tables = require("arena.host").tables

---@class arena.scenario.Toolchain
---@field scratch string
---@field arguments string[] The user's.
---@field target string[] Flags for every command.
---@field prefix? string Of a cross compiler's name.
---@field emulator? string The program that runs what it builds, if the kernel cannot.
local Toolchain = {}
Toolchain.__index = Toolchain

Toolchain.FOR_32_BITS = "Debian's gcc-multilib, or gcc-i686-linux-gnu and libc6-dev-i386-cross, "
  .. "and qemu-user if this kernel runs no 32-bit x86 program"

---@param scratch string
---@param arguments string[]
---@return arena.scenario.Toolchain
function Toolchain.new(scratch, arguments)
  return setmetatable({ scratch = scratch, arguments = arguments, target = {} }, Toolchain)
end

---@param language "c"|"c++"
---@param before string[]
---@param after? string[] These override the user's arguments.
---@return string command For the shell.
function Toolchain:command(language, before, after)
  local is_cxx = language == "c++"
  local words = { self.prefix and self.prefix .. (is_cxx and "g++" or "gcc") }
  words[1] = words[1] or compile.compiler(language)
  for _, word in ipairs(tables.joined(self.target, before, self.arguments, after or {})) do
    local is_other_standard = word:find("^%-std=") and (word:find("++", 1, true) ~= nil) ~= is_cxx
    if not is_other_standard and not (self.prefix and word == "-m32") then
      table.insert(words, program.quote(word))
    end
  end
  return table.concat(words, " ")
end

---@param command string
---@return {problem: string, log: string}? error
function Toolchain:run(command)
  local here = assert(system.real_path("."))
  local log, problem = compile.run(command, here, { LC_ALL = "C", TMPDIR = self.scratch })
  return problem and { problem = problem, log = files.without_prefix(log, self.scratch) } or nil
end

---@param words string[]
---@return boolean
local function succeeds(words)
  local has_run, run = pcall(program.run, { words = words }, "", { timeout = 10, output = 100 })
  return has_run and run.status == 0
end

---@param language "c"|"c++"
---@return arena.scenario.Toolchain? toolchain Whose programs have 32 bits, and run here.
function Toolchain:for_32_bits(language)
  local source, trial = self.scratch .. "/word.c", self.scratch .. "/word"
  files.write(source, "#include <errno.h>\nint main(void) { return sizeof(void *) != 4; }\n")
  -- Debian's multilib cannot be installed beside any cross compiler, so either will do.
  local ways = { { target = { "-m32" } }, { target = { "-static" }, prefix = "i686-linux-gnu-" } }
  for _, way in ipairs(ways) do
    local other = setmetatable(tables.with(self, way), Toolchain) --[[@as arena.scenario.Toolchain]]
    if not other:run(other:command(language, { "-w", "-x", language, source, "-o", trial })) then
      other.emulator = not succeeds({ trial }) and program.find("qemu-i386") or nil
      if succeeds(other:words_to_run(trial)) then
        return other
      end
    end
  end
end

---@param path string Of a program that it built.
---@return string[]
function Toolchain:words_to_run(path)
  return tables.joined({ self.emulator }, { path })
end

---@param path string
---@return function each It gives a symbol's name, kind, address and size.
function Toolchain.symbols(path)
  local words = { program.find("nm") or error("nm, of binutils, is not installed", 0), "-P", path }
  local run = program.run({ words = words }, "", { timeout = 30, output = 16 << 20 })
  return run.output:gmatch("(%S+) (%a) ?(%x*) ?(%x*)[^\n]*")
end

---@param symbol string
---@return string name As C++ spelled it, if it is in no namespace or class.
function Toolchain.name_of(symbol)
  local length, rest = symbol:match("^_ZL?(%d+)(.*)")
  return length and rest:sub(1, tonumber(length)) or symbol:match("^[^.]*")
end

---Compiles a source, to learn what it defines and wants, or its error.
---@param source arena.scenario.Source
---@param flags string[]
function Toolchain:read_names(source, flags)
  local object = self.scratch .. "/names.o"
  local compiling = { "-c", "-x", source.language, source.input, "-o", object }
  source.error = self:run(self:command(source.language, tables.joined(flags, compiling)))
  if source.error then
    return
  end
  for symbol, kind in Toolchain.symbols(object) do
    if kind == "U" then
      table.insert(source.wanted, symbol)
    elseif kind:find("%u") then
      local name = Toolchain.name_of(symbol)
      source.defined[name] = source.defined[name] or symbol
      source.defined[symbol] = symbol
    end
  end
end

return Toolchain
