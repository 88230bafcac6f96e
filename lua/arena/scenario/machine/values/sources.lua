-- Finds the Lua source that some functions can call, without running any of it: through their
-- upvalues, the globals that they name, and the modules and files that they load by name.
--
-- Of the test's own file only the functions that are reached count, and the locals that they name.
-- So the other tests in that file do not change what this one draws.
local is_the_users = require("arena.host").frames.is_the_users
local system = require("arena.host").system
local tokens_of = require("arena.scenario.machine.values.tokens")

local LARGEST_FILE = 1 << 20

---@alias arena.scenario.Passage arena.scenario.Token[]

---By their text, so that a file that has changed is read again.
---@type table<string, arena.scenario.Passage>
local scanned = setmetatable({}, { __mode = "v" })

---@param chunk_name string
---@return arena.scenario.Passage tokens None if the source is not to be had.
local function read(chunk_name)
  local path, text = chunk_name:match("^@(.*)"), chunk_name
  if path then
    local size = select(3, system.kind(path))
    local file <close> = size and size <= LARGEST_FILE and io.open(path, "rb") or nil
    text = file and file:read("a") or ""
  elseif chunk_name:find("^=") then
    text = ""
  end
  local tokens = scanned[text] or tokens_of(text)
  scanned[text] = tokens
  return tokens
end

local NESTING = { ["{"] = 1, ["("] = 1, ["}"] = -1, [")"] = -1 }

---@param tokens arena.scenario.Passage
---@param first integer
---@return arena.scenario.Passage statement To the end of the line on which its brackets close.
local function statement_at(tokens, first)
  local last, open = first, 0
  while tokens[last + 1] and (open > 0 or tokens[last + 1].line == tokens[last].line) do
    last = last + 1
    open = open + (NESTING[tokens[last].text] or 0)
  end
  return table.move(tokens, first, last, 1, {})
end

---@param tokens arena.scenario.Passage Of a whole file.
---@param about debuginfo Of a function in it.
---@return arena.scenario.Passage[] passages Its lines, and the latest `local` of each name in them.
local function passages_of_function(tokens, about)
  local body, declared = {}, {}
  for i, token in ipairs(tokens) do
    if token.line < about.linedefined and token.text == "local" and tokens[i + 1] then
      declared[tokens[i + 1].text] = i
    elseif token.line > about.lastlinedefined and about.what ~= "main" then
      break
    elseif token.line >= about.linedefined then
      body[#body + 1] = token
    end
  end
  declared["function"] = nil
  local passages = { body }
  for _, token in ipairs(body) do
    if declared[token.text] then
      table.insert(passages, statement_at(tokens, declared[token.text]))
      declared[token.text] = nil
    end
  end
  return passages
end

---@param tokens arena.scenario.Passage
---@param at integer
---@return string? path Of the file that a call of `require` or `dofile` there loads.
local function loaded_file(tokens, at)
  local name, argument = tokens[at].text, tokens[at + 1]
  if argument and argument.text == "(" then
    argument = tokens[at + 2]
  end
  local text = argument and argument.kind == "string" and argument.value --[[@as string?]]
  if text and name == "require" then
    return (package.searchpath(text, package.path))
  end
  return (name == "dofile" or name == "loadfile") and text or nil
end

---@class (private) arena.scenario.Walk
---@field is_own table<string, true> By chunk name.
---@field chunks table<string, arena.scenario.Passage> Those that have been read.
---@field has_added table<string, true>
---@field seen table<any, true>
---@field pending any[] Objects.
---@field beyond (fun())[] What lies behind another file than the test's own.
---@field passages arena.scenario.Passage[]
local Walk = {}
Walk.__index = Walk

local IS_AN_OBJECT = { table = true, userdata = true, ["function"] = true }

---@param value any
function Walk:reach(value)
  if IS_AN_OBJECT[type(value)] and not self.seen[value] then
    self.seen[value], self.pending[#self.pending + 1] = true, value
  end
end

---@param passage arena.scenario.Passage
---@param environment? table
function Walk:follow_names(passage, environment)
  for at, token in ipairs(passage) do
    if token.kind == "name" then
      self:reach(environment and (rawget(environment, token.text) or rawget(_G, token.text)))
      local path = loaded_file(passage, at)
      if path and is_the_users(path) then
        self:add_file("@" .. path)
      end
    end
  end
end

---@param chunk_name string
function Walk:add_file(chunk_name)
  if not self.has_added[chunk_name] and not self.is_own[chunk_name] then
    local tokens = read(chunk_name)
    self.has_added[chunk_name] = true
    table.insert(self.passages, tokens)
    table.insert(self.beyond, function()
      self:follow_names(tokens, _G)
    end)
  end
end

---@param closure function
---@return table? environment
function Walk:reach_upvalues(closure)
  local environment = nil
  for number = 1, debug.getinfo(closure, "u").nups do
    local name, value = debug.getupvalue(closure, number)
    if name ~= "_ENV" then
      self:reach(value)
    elseif type(value) == "table" then
      environment = value
    end
  end
  return environment
end

---@param closure function
function Walk:visit_function(closure)
  local about = debug.getinfo(closure, "S")
  local name = about.source
  if about.what == "C" or name:find("^@") and not is_the_users(name) then
    return
  elseif not self.is_own[name] then
    self:add_file(name)
    table.insert(self.beyond, function()
      self:reach_upvalues(closure)
    end)
    return
  end
  self.chunks[name] = self.chunks[name] or read(name)
  local environment = self:reach_upvalues(closure)
  for _, passage in ipairs(passages_of_function(self.chunks[name], about)) do
    table.insert(self.passages, passage)
    self:follow_names(passage, environment)
  end
end

function Walk:visit_pending()
  while self.pending[1] ~= nil do
    local object = table.remove(self.pending)
    if type(object) == "function" then
      self:visit_function(object)
    else
      self:reach(debug.getmetatable(object))
      for key, value in next, type(object) == "table" and object or {} do
        self:reach(key)
        self:reach(value)
      end
    end
  end
end

---@param roots function[]
---@return arena.scenario.Passage[] near Of the test itself, and of the files that it calls.
---@return arena.scenario.Passage[] far Of the files that those call.
return function(roots)
  local walk = { is_own = {}, chunks = {}, has_added = {}, pending = {}, beyond = {} }
  walk.seen = { [_G] = true, [package] = true, [package.loaded] = true } -- these lead everywhere
  local near, far = {}, {}
  setmetatable(walk, Walk)
  for _, root in ipairs(roots) do
    walk.is_own[debug.getinfo(root, "S").source] = true
    walk:reach(root)
  end
  walk.passages = near
  walk:visit_pending()
  walk.passages = far
  while walk.beyond[1] do
    table.remove(walk.beyond)()
    walk:visit_pending()
  end
  return near, far
end
