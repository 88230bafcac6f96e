-- Reads a verb's command line, and writes its help, from one table.

---@class arena.tool.Flag
---@field name string Without the dashes; also its key in the result.
---@field short? string
---@field value? string What the help calls its value. A switch has none.
---@field read? fun(text: string): any, string Gives the value, or nil and what was wanted.
---@field merge? fun(first: any, second: any): any For one given twice. Without it, the last counts.
---@field help string

---@class arena.tool.Verb
---@field name string
---@field operand? string
---@field several? boolean It takes several operands, and after them and `--`, words to pass on.
---@field takes_rest? boolean All words after its operand are passed on.
---@field about string
---@field flags arena.tool.Flag[]
---@field examples string[] The words after the verb.
---@field run? fun(given: table<string, any>, tool_name: string): integer?

local arguments = {}

---@param least integer
---@param most? integer
---@return fun(text: string): integer?, string
function arguments.integer(least, most)
  most = most or math.maxinteger
  return function(text)
    local number = text:find("^%-?%d+$") and tonumber(text)
    local fits = math.type(number) == "integer" and least <= number and number <= most
    return fits and number or nil, ("a whole number from %d to %d"):format(least, most)
  end
end

---@param text string
---@return number?, string
function arguments.seconds(text)
  local number = tonumber(text)
  return number and number > 0 and number <= 86400 and number or nil, "seconds, above 0"
end

---For a flag that may be given more than once.
---@param text string
---@return string[], string
function arguments.list(text)
  return { text }, "any text"
end

---@param help string
---@return arena.tool.Flag
function arguments.edition_flag(help)
  local function read(text)
    return (text == "classic" or text == "2017") and text or nil, "classic or 2017"
  end
  return { name = "edition", value = "E", read = read, help = "classic or 2017; " .. help }
end

---@type arena.tool.Flag
arguments.SEED_FLAG =
  { name = "seed", value = "N", read = arguments.integer(math.mininteger), help = "default: 1" }

---@param verb arena.tool.Verb
---@param format string
---@param ... any
function arguments.reject(verb, format, ...)
  error(("%s (see arena %s --help)"):format(format:format(...), verb.name), 0)
end

---@param verb arena.tool.Verb
---@param spelled string
---@return arena.tool.Flag
local function find_flag(verb, spelled)
  for _, flag in ipairs(verb.flags) do
    if spelled == "--" .. flag.name or spelled == flag.short then
      return flag
    end
  end
  return arguments.reject(verb, "unknown flag '%s'", spelled)
end

---@param verb arena.tool.Verb
---@param word string
---@param rest string[] Loses its first word if that is the flag's value.
---@return arena.tool.Flag, any value
local function take_flag(verb, word, rest)
  local spelled, attached = word:match("^(%-%-[^=]*)=(.*)")
  local flag = find_flag(verb, spelled or word)
  if not flag.value then
    return flag, not attached or arguments.reject(verb, "%s takes no value", spelled)
  end
  local text = attached or table.remove(rest, 1) or ""
  if text == "" then
    arguments.reject(verb, "%s needs a value", spelled or word)
  elseif not flag.read then
    return flag, text
  end
  local value, wanted = flag.read(text)
  return flag, value or arguments.reject(verb, "--%s takes %s, not '%s'", flag.name, wanted, text)
end

---@param verb arena.tool.Verb
---@param words string[] Consumed.
---@return table<string, any> given The flags by name, `operands` and `passed`; or just `help`.
function arguments.parse(verb, words)
  local given, flags_ended = { operands = {} }, false
  while words[1] do
    local word = table.remove(words, 1)
    if flags_ended or not word:find("^%-.") then
      if not verb.operand or (given.operands[1] and not verb.several) then
        arguments.reject(verb, "surplus argument '%s'", word)
      end
      table.insert(given.operands, word)
      if verb.takes_rest then
        given.passed, words = words, {}
      end
    elseif word == "--" and verb.several and given.operands[1] then
      given.passed, words = words, {}
    elseif word == "--" then
      flags_ended = true
    elseif word == "--help" or word == "-h" then
      return { help = true }
    else
      local flag, value = take_flag(verb, word, words)
      if given[flag.name] and flag.merge then
        value = flag.merge(given[flag.name], value)
      end
      given[flag.name] = value
    end
  end
  if verb.operand and not given.operands[1] then
    arguments.reject(verb, "%s is missing", verb.operand)
  end
  return given
end

---@param verb arena.tool.Verb
---@return string
function arguments.help(verb)
  local operand = verb.operand and verb.operand .. (verb.several and "... " or " ") or ""
  local form = verb.takes_rest and "[FLAG...] " .. operand .. "[ARG...]" or operand .. "[FLAG...]"
  local lines = { ("usage: arena %s %s\n\n%s"):format(verb.name, form, verb.about) }
  for _, flag in ipairs(verb.flags) do
    local spelled = (flag.short and flag.short .. ", --" or "--") .. flag.name
    lines[#lines + 1] = ("  %-18s %s"):format(spelled .. " " .. (flag.value or ""), flag.help)
  end
  lines[#lines + 1] = "\nExamples:"
  for _, example in ipairs(verb.examples) do
    lines[#lines + 1] = ("  arena %s %s"):format(verb.name, example)
  end
  return table.concat(lines, "\n") .. "\n"
end

return arguments
