-- Runs the examples in the README and the docs.
--
-- In a `console` block, the commands after "$ " must print the other lines. A `lua` block that
-- starts with `local` must print what its "-->" comments say. One that starts with a file's name is
-- saved under it, for the commands after it.
local shell = require("spec.support.shell")

local function stand_in_checkout()
  local place, root = shell.directory(), shell.quote(shell.output("pwd"):sub(1, -2))
  local links = "cd %s && ln -s %s %s %s/examples %s/spec ."
  shell.output(links:format(place, shell.allocator, shell.built("alocator"), root, root))
  local launcher = shell.read("lua/main.lua"):gsub("^#![^\n]*", "#!/usr/bin/env " .. shell.lua)
  shell.executable(place .. "/arena", launcher)
  shell.output(('ln -s "$(command -v %s)" %s/lua5.4'):format(shell.lua, place))
  return place
end

local function tidy(text)
  return (text:gsub("[ \t]+", " "):gsub(" \n", "\n"))
end

local function check_console(block, place)
  local commands, shown = { "cd " .. place, "PATH=$PWD:$PATH", "exec 2>&1" }, {}
  for line in block:gmatch("[^\n]*\n") do
    table.insert(line:find("^%$ ") and commands or shown, (line:gsub("^%$ ", "")))
  end
  assert.equal(tidy(table.concat(shown)), tidy(shell.run(table.concat(commands, "\n")).output))
end

local function anchors_of(page)
  local anchors = {}
  for heading in ("\n" .. shell.read(page)):gmatch("\n#+ ([^\n]*)") do
    anchors[heading:lower():gsub("[^%w _-]", ""):gsub(" ", "-")] = true
  end
  return anchors
end

describe("the examples of", function()
  for page in shell.output("ls README.md docs/*.md"):gmatch("[^\n]+") do
    local text = shell.read(page)

    if text:find("```console") then
      local tag = text:find("%$ ./arena [cgr][hrue][eac]") and " #slow" or ""
      it(page .. " print what it shows" .. tag, function()
        local place = stand_in_checkout()
        for language, block in text:gmatch("```(%l+)\n(.-)```") do
          local name = language == "lua" and block:match("^%-%- (%S+%.lua)\n")
          if name then
            shell.write(place .. "/" .. name, block)
          elseif language == "console" then
            check_console(block, place)
          end
        end
      end)
    end

    for code in text:gmatch("```lua\n(local.-)```") do
      it(page .. " run in Lua", function()
        local shown = {}
        for line in code:gmatch("%-%-> ([^\n]*\n)") do
          shown[#shown + 1] = line
        end
        local printed = shell.output(shell.lua .. " " .. shell.write(shell.path(), code))
        assert.equal(tidy(table.concat(shown)), tidy(printed))
      end)
    end

    it(page .. " have no dead link", function()
      for target, anchor in text:gsub("```.-```", ""):gmatch("%]%(([^)#]*)#?([^)]*)%)") do
        local path = target == "" and page or (page:match("^.*/") or "") .. target
        assert.is_true(shell.exists(path), path)
        assert.is_true(anchor == "" or anchors_of(path)[anchor], path .. "#" .. anchor)
      end
    end)
  end
end)
