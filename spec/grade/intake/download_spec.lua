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
    expect.contains(told.ana, "a rar archive needs unrar or bsdtar or 7z or unrar-free, which")
    expect.contains(shell.read(out .. "/marks.csv"), "\nana,,,\n")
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

describe("#slow a download", function()
  it("from Canvas has each student's latest files as one submission", function()
    local folder = made([[
      printf 'build:\n\tcc main.c -o allocator' >popana_LATE_11_902_Makefile-1
      echo 'build: ; false' >popana_11_900_Makefile
      cp $A/allocator.c popana_11_901_main.c
      cp $A/allocator.c allocator.c; zip -qm ionescudan_12_903_tema2-2.zip allocator.c
      cp $A/allocator.c by_mail.c]])
    local told, out = graded(folder)
    assert.same(
      { ["popana 11"] = "passed", ["ionescudan 12"] = "passed", by_mail = "passed" },
      told
    )
    expect.contains(shell.read(out .. "/popana_11.html"), "handed in late")
  end)

  it("from Canvas builds whether its names were changed or not, and loses no file", function()
    local folder = made([[
      uses() { echo "#include \"$1\""; cat $A/allocator.c; }
      uses a.h >uuid_1_10_allocator.c
      touch uuid_1_11_a-0b1c2d3e-4f50-4a6b-8c7d-9e0f1a2b3c4d.h
      cp $A/allocator.c chosen_2_20_tema-1.c
      printf 'build:\n\tcc tema-1.c -o allocator' >chosen_2_21_Makefile
      cp $A/allocator.c changed_3_30_allocator-2.c
      echo 'build: allocator' >changed_3_31_Makefile-2
      echo 'int helper(void); int (*used)(void) = helper;' | cat - $A/*.c >parts_4_40_p-1.c
      echo 'int helper(void) { return 1; }' >parts_4_41_p-2.c
      echo 'int main(void) {}' >twice_5_50_allocator.c
      cp $A/allocator.c twice_5_51_allocator-1.c
      cp $A/allocator.c split_6_80_allocator-1.c
      echo 'int unused;' >split_6_81_allocator-2.c
      printf 'build:\n\tcc *.c -o allocator' >split_6_82_Makefile
      echo '// tema-1.c' | cat - $A/allocator.c >remark_7_90_tema-1.c
      printf 'build:\n\tcc tema.c -o allocator' >remark_7_91_Makefile
      uses a.h >anon_aB3xZ_60_allocator.c
      touch anon_aB3xZ_61_a.h
      cp $A/allocator.c LATE_anon_Qw9Er_70_allocator.c]])
    local told, out = graded(folder)
    local names = "uuid 1,chosen 2,changed 3,parts 4,twice 5,split 6,remark 7,anon aB3xZ,anon Qw9Er"
    for name in names:gmatch("[^,]+") do
      assert.same({ name, "passed" }, { name, told[name] })
      told[name] = nil
    end
    assert.same({}, told)
    expect.contains(shell.read(out .. "/twice_5.html"), "allocator.c is set aside")
    expect.contains(shell.read(out .. "/anon_Qw9Er.html"), "handed in late")
  end)

  it("in a folder named like a letter has its causes spelled whole", function()
    local folder = made("mkdir e f; touch e/notes.txt; cp $A/allocator.c f")
    local command = "cd %s && %s $OLDPWD/lua/main.lua grade e f --runs 1 --out out"
    shell.run(command:format(folder, shell.lua))
    expect.contains(shell.read(folder .. "/out/e.html"), "NOT GRADED: it holds no Makefile")
  end)

  it("from Moodle has the files of the default group as one submission", function()
    local folder = made([[
      printf 'build:\n\tcc main.c -o allocator' >'Default group_assignsubmission_file_Makefile'
      cp $A/allocator.c 'Default group_assignsubmission_file_main.c'
      cp -r $A 'Team 1_7_assignsubmission_file']])
    assert.same({ ["Default group"] = "passed", ["Team 1 7"] = "passed" }, (graded(folder)))
  end)

  local function rar_of(name, data)
    local function crc(bytes)
      local sum = 0xFFFFFFFF
      for i = 1, #bytes do
        sum = sum ~ bytes:byte(i)
        for _ = 1, 8 do
          sum = sum >> 1 ~ 0xEDB88320 & -(sum & 1)
        end
      end
      return sum ~ 0xFFFFFFFF
    end
    local file = ("<BI2I2I4I4BI4I4BBI2I4"):pack(
      0x74,
      0x8000,
      32 + #name,
      #data,
      #data,
      3,
      crc(data),
      33,
      20,
      48,
      #name,
      0x81A4
    )
    local bytes = "Rar!\26\7\0"
    for _, header in ipairs({ ("<BI2I2I2I4"):pack(0x73, 0, 13, 0, 0), file .. name }) do
      bytes = bytes .. ("<I2"):pack(crc(header) & 0xFFFF) .. header
    end
    return bytes .. data
  end

  for unpackers, commands in pairs({
    ["the next unpacker"] = "ln -s /bin/false unrar",
    ["unrar-free, as unrar"] = "for u in bsdtar 7z; do ln -s /bin/false $u; done; "
      .. "ln -s $(command -v unrar-free) unrar",
  }) do
    it("has its rar opened by " .. unpackers, function()
      local folder, path = shell.directory(), ("PATH=%s:$PATH"):format(made(commands))
      shell.write(folder .. "/ana.rar", rar_of("allocator.c", solutions.source("classic")))
      assert.same({ ana = "passed" }, (graded(folder, path)))
    end)
  end

  it("is graded though one build, and some runs, write without end", function()
    local folder = made([[
      cp $A/allocator.c ana.c; mkdir bob; cp ana.c bob; echo 'build: ; yes >log' >bob/Makefile
      echo 'char b[9999]; int main() { int f = creat("log", 0600);
        for (;;) write(f, b, sizeof b); }' >cat.c
      echo 'char b[1 << 24], n[9] = "a"; int main() {
        for (int f;; close(f), ++*n) write(f = creat(n, 0600), b, sizeof b); }' >dan.c]])
    local told, out = graded(folder)
    for _, name in ipairs({ "bob", "cat", "dan" }) do
      expect.contains(told[name], "stopped for writing more than 64 MiB")
      assert.matches(name .. "[.c]*,flood,0,", shell.read(out .. "/summary.csv"))
    end
    assert.equal("passed", told.ana)
  end)

  it("has old C built through its own Makefile, by a compiler that refuses it", function()
    local folder = made([[
      mkdir ana; printf 'build:\n\t$(CC) a.c -o allocator' >ana/Makefile
      (cat $A/allocator.c; echo 'int old(char *p) { int n = p; return undeclared(n); }
        int undeclared(int n) { return n; }') >ana/a.c]])
    local strict = "CC='cc -Werror=implicit-function-declaration -Werror=int-conversion'"
    local told, out = graded(folder, strict)
    assert.same({ ana = "passed" }, told)
    expect.contains(shell.read(out .. "/ana.html"), "warning: implicit declaration")
  end)
end)
