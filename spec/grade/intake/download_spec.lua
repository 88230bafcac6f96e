-- A class as Moodle hands it out, and as teachers keep it.
local expect = require("spec.support.expect")
local json = require("dkjson")
local shell = require("spec.support.shell")
local solutions = require("spec.support.solutions")

-- Runs shell commands in a new folder, with $A a right solution's folder.
local function made(commands)
  local folder, source = shell.directory(), solutions.file("classic"):match("^(.*)/")
  shell.output(("set -e; A=%s; cd %s\n%s"):format(source, folder, commands))
  return folder
end

local function graded(path, environment)
  local set, out = shell.directory(), shell.path()
  shell.write(set .. "/basic_1.in", "INITIALIZE 50\nALLOC 1\nFINALIZE\n")
  local command = "%s %s grade --class %s --out %s --cases %s --points basic=5 --json"
  local run, told = shell.run(command:format(environment or "", shell.tool, path, out, set)), {}
  for _, result in ipairs(assert(json.decode(run.output), run.errors).submissions) do
    local name = result.student .. (result.id and " " .. result.id or "")
    told[name] = (told[name] and told[name] .. ", " or "")
      .. (result.explanation or result.verdict):gsub("^.* is refused: ", ""):gsub(" %(.*", "")
  end
  return told, out
end

-- Zips a folder as from DOS, with nothing that says what the bytes of the names mean.
local function unmarked(folder, encoding)
  local zip = shell.path(".zip")
  shell.output(("cd %s && python3 -X utf8 - %s %s"):format(folder, zip, encoding), [[
import pathlib, sys, zipfile
class Entry(zipfile.ZipInfo):
  def _encodeFilenameFlags(self): return self.filename.encode(sys.argv[2]), 0
with zipfile.ZipFile(sys.argv[1], "w") as zip:
  for path in filter(pathlib.Path.is_file, pathlib.Path().rglob("*")):
    entry = Entry(str(path))
    entry.create_system = 0
    zip.writestr(entry, path.read_bytes())]])
  return zip
end

describe("#slow arena grade --class", function()
  it("gives each student of a mixed Moodle download one row", function()
    local folder = made([[
      F=assignsubmission_file
      mkdir "Ștefan Pop_1_$F" "Ana_Maria_2_${F}_" "Ion_3_$F" "Cut_6_$F" "Shy_8_$F"
      zip -qj "Ștefan Pop_1_$F/tema.zip" $A/*
      bsdtar -C $A --format 7zip -cf "Ana_Maria_2_${F}_/tema.7z" .
      zip -qj in.zip $A/*; tar czf "Ion_3_$F/tema.tar.gz" in.zip; rm in.zip
      cp $A/allocator.c "Ion_4_${F}_my file.c"
      printf 'build:\n\tcc my*.c -o allocator\n' >"Ion_4_${F}_Makefile"
      echo hello >Ion_4_assignsubmission_onlinetext_text.html
      echo hello >Mute_5_assignsubmission_onlinetext_text.html
      printf 'PK\003\004' >"Cut_6_$F/tema.zip"
      zip -qjP secret "Shy_8_$F/tema.zip" $A/*]])
    local download = unmarked(folder, "utf-8")
    local told, out = graded(download)
    assert.same({
      ["Ștefan Pop 1"] = "passed",
      ["Ana_Maria 2"] = "passed",
      ["Ion 3"] = "passed",
      ["Ion 4"] = "passed",
      ["Mute 5"] = "it holds no Makefile and no .c file",
      ["Cut 6"] = "it is damaged, or no zip",
      ["Shy 8"] = "it needs a password",
    }, told)
    local marks = shell.read(out .. "/marks.csv")
    assert.matches(
      "^\u{FEFF}student,id,total,basic\nAna_Maria,2,5,5\nCut,6,0,0\n.*Ștefan Pop,1,5,5\n$",
      marks
    )
    local page = shell.read(out .. "/Ștefan_Pop_1.html")
    assert.same({ true }, { page:find("Total: 5") ~= nil, page:find("Ion") })
    for _, path in ipairs({ folder, download }) do
      local run = shell.run(shell.tool .. " grade " .. path)
      assert.same({ 2, true }, { run.status, run.errors:find("give --class", 1, true) ~= nil })
    end
  end)

  it("names other entries after themselves, also from a DOS code page", function()
    local folder = made([[
      mkdir class; cp -r $A class/ion; cp $A/allocator.c class/ion.c
      cp $A/allocator.c class/Răzvan.c; echo >class/notes.txt]])
    assert.same(
      {
        ion = "passed, passed",
        ["Răzvan"] = "passed",
        ["notes.txt"] = "it holds no Makefile and no .c file",
      },
      (graded(unmarked(folder, "cp852")))
    )
  end)

  it("holds each student to the limits, through the nesting", function()
    local folder = made([[
      mkdir class; head -c 40000000 /dev/zero >a; cp a b; zip -q1 a.zip a; zip -q1 b.zip b
      zip -q class/big.zip a.zip b.zip
      cp a.zip 0.zip; for i in 1 2 3 4 5 6; do zip -q $i.zip $((i - 1)).zip; done
      cp 6.zip class/deep.zip
      tar -C $A -P --transform 's,^,../,' -cf class/up.tar allocator.c
      ln -s $A/allocator.c link.c; tar cf class/link.tar link.c
      mkfifo pipe; tar cf class/pipe.tar pipe]])
    assert.same({
      big = "it holds more than 64 MiB",
      deep = "its archives are nested too deep",
      up = "its entry '../allocator.c' reaches outside its folder",
      link = "its link 'link.c' reaches outside its folder",
      pipe = "it holds something that is neither a file nor a folder",
    }, (graded(folder .. "/class")))
  end)

  it("names the program that is missing, and leaves that mark empty", function()
    local path = made("ln -s $(command -v " .. shell.lua .. ") $(command -v readlink) .")
    local told, out = graded(made("printf 'Rar!' >ana.rar"), "PATH=" .. path)
    expect.contains(told.ana, "a rar archive needs unrar or bsdtar or 7z, which is not installed")
    expect.contains(shell.read(out .. "/marks.csv"), "\nana,,,0\n")
  end)
end)

describe("#slow arena grade", function()
  it("takes a lone tar archive, and a zip with an entry /", function()
    local folder = made("tar -C $A -czf a.tar.gz .; zip -qjX b.zip $A/*")
    local zip = shell.read(folder .. "/b.zip")
    shell.output(
      ("cd %s && python3 -"):format(folder),
      [[import zipfile
zipfile.ZipFile("b.zip", "a").writestr("/", "")]]
    )
    assert.not_equal(zip, shell.read(folder .. "/b.zip"))
    for _, name in ipairs({ "/a.tar.gz", "/b.zip" }) do
      assert.equal("passed", solutions.grade(folder .. name, "--runs 2").verdict)
    end
  end)

  it("says that unzip cannot decompress a zip", function()
    local folder = made([[python3 -c 'import zipfile, sys
zipfile.ZipFile("a.zip", "w", zipfile.ZIP_LZMA).write(sys.argv[1], "a.c")' $A/allocator.c]])
    expect.contains(
      shell.run(shell.tool .. " grade " .. folder .. "/a.zip").errors,
      "unzip cannot decompress it"
    )
  end)

  it("lists what a folder of zips leaves out", function()
    local folder = made("zip -qj a.zip $A/*; tar -C $A -cf b.tar .")
    local run =
      shell.run(("%s grade %s --runs 2 --out %s"):format(shell.tool, folder, shell.path()))
    assert.matches("%-%-class.*Left out:\n  %S*/b.tar\n$", run.errors)
    expect.contains(run.output, "1 of 1 submissions passed")
  end)
end)
