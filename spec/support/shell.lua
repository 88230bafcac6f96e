-- Runs commands and handles files for the specs. The Makefile says where the build is.
local shell = {}

function shell.quote(word)
  return "'" .. word:gsub("'", [['\'']]) .. "'"
end

function shell.read(path)
  local file <close> = assert(io.open(path, "rb"))
  return file:read("a")
end

function shell.write(path, text)
  local file <close> = assert(io.open(path, "wb"))
  assert(file:write(text))
  return path
end

-- Each change is a phrase of the text, and what takes its place.
function shell.changed(text, ...)
  for _, change in ipairs({ ... }) do
    local first, last = text:find(change[1], 1, true)
    assert(first, "the source no longer has: " .. change[1])
    text = text:sub(1, first - 1) .. change[2] .. text:sub(last + 1)
  end
  return text
end

function shell.line_of(path, phrase)
  local text = shell.read(path)
  return select(2, text:sub(1, assert(text:find(phrase, 1, true))):gsub("\n", "")) + 1
end

function shell.exists(path)
  local file <close> = io.open(path)
  return file ~= nil
end

local root = assert(os.getenv("SPEC_BUILD"), "run the specs with make test")
if root:find("[^%w/._-]") then -- the specs put paths into commands unquoted
  local link = os.tmpname()
  assert(os.execute(("ln -sf %s %s"):format(shell.quote(root), link)))
  root = link
end
local scratch, names = root .. "/scratch", 0
assert(os.execute(("rm -rf %s && mkdir -p %s"):format(scratch, scratch)))

-- A path that nothing uses yet.
function shell.path(suffix)
  names = names + 1
  return ("%s/%d%s"):format(scratch, names, suffix or "")
end

function shell.directory()
  local path = shell.path()
  assert(os.execute("mkdir " .. shell.quote(path)))
  return path
end

function shell.executable(path, text)
  assert(os.execute("chmod +x " .. shell.quote(shell.write(path, text))))
  return path
end

function shell.script(text, path)
  return shell.executable(path or shell.path(), "#!/bin/sh\n" .. text)
end

-- Returns { output, errors, status }. A command that hangs ends with status 124.
function shell.run(command, input, seconds)
  local redirected = ("timeout %d sh -c %s <%s 2>%s"):format(
    seconds or 300,
    shell.quote(command),
    shell.quote(shell.write(scratch .. "/input", input or "")),
    shell.quote(scratch .. "/errors")
  )
  local pipe = assert(io.popen(redirected))
  local output = pipe:read("a")
  local status = select(3, pipe:close())
  return { output = output, errors = shell.read(scratch .. "/errors"), status = status }
end

-- The output of a command that has to succeed.
function shell.output(command, input)
  local run = shell.run(command, input)
  if run.status ~= 0 then
    error(("%s\nended with %d:\n%s%s"):format(command, run.status, run.output, run.errors), 2)
  end
  return run.output
end

function shell.built(name)
  return root .. "/" .. name
end

-- Runs a command with a pseudo-terminal as its input and output.
function shell.on_terminal(command, typed)
  local run = shell.run("script -qec " .. shell.quote(command) .. " /dev/null", typed)
  return (run.output:gsub("\r\n", "\n"))
end

shell.lua = os.getenv("SPEC_LUA")
shell.allocator = shell.built("allocator")
shell.tool = shell.lua .. " lua/main.lua"

return shell
