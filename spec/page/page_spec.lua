local arena = require("arena")
local allocators = require("spec.support.allocators")
local expect = require("spec.support.expect")
local scenario = require("arena.scenario")
local shell = require("spec.support.shell")
local solutions = require("spec.support.solutions")

local DRIVER = shell.read("spec/page/driver.js")
local CHROMIUM = "chromium --headless --disable-gpu --disable-quic --no-first-run --disable-sync"
  .. " --disable-background-networking --disable-component-update"
  .. " $([ $(id -u) = 0 ] && echo --no-sandbox)"

-- Runs JavaScript on the page, and returns its notes.
local function drive(html, actions, width)
  local driver = ("<script>%s\ndrive(() => {%s});</script>"):format(DRIVER, actions)
  local page = shell.write(shell.path(".html"), html .. driver)
  local command = "%s --user-data-dir=%s --window-size=%d,900 --dump-dom file://%s"
  local dom = shell.output(command:format(CHROMIUM, shell.directory(), width or 1200, page))
  local notes = {}
  for encoded in (dom:match("NOTES (%S*) END") .. ","):gmatch("([^,]*),") do
    notes[#notes + 1] = encoded:gsub("%%(%x%x)", function(hex)
      return string.char(tonumber(hex, 16))
    end)
  end
  return notes
end

local function page_of(script, edition)
  return shell.output(shell.tool .. " view - -o - --edition " .. (edition or "classic"), script)
end

describe("the #page", function()
  local TWO_BLOCKS = "INITIALIZE 100\nALLOC 10\n\nALLOC 4\nFILL 38 2 171\n"

  it("steps by key, button, slider and click", function()
    local shown = { "INITIALIZE 100", "16\n", "38\n", "4 of 4", "ALLOC 4", "INITIALIZE 100" }
    assert.same(
      shown,
      drive(
        page_of(TWO_BLOCKS),
        [[
      text("#command");
      press("ArrowRight"); text("#output");
      click("#forward"); text("#output");
      slide(4); text("#position");
      click("#script .row:nth-child(3)"); text("#command");
      press("Home"); text("#command");]]
      )
    )
  end)

  it("marks fields, changes and links, and explains a byte", function()
    assert.same(
      {
        "1A 00 00 00 00 00 00 00",
        "AB AB",
        "2",
        "1",
        "Byte 30 (0x1E) = 4: the previous link in the header at 26, which is 4.",
        "Byte 39 (0x27) = 171: offset 1 in the data at 38. This command changed it from 0.",
        "use (solid) 42% · fragmentation (dashed) 0%",
      },
      drive(
        page_of(TWO_BLOCKS),
        [[
      press("End"); text(".byte.next"); text(".byte.changed");
      count("#chain .link.next"); count("#chain .link.previous");
      hover(byte(30)); text("#meaning");
      press("ArrowRight", "#hex"); text("#meaning");
      text("#reading");]]
      )
    )
  end)

  it("shows a broken chain at its field, and the error of a command", function()
    local notes = drive(
      page_of(TWO_BLOCKS .. "FILL 34 1 200\nALLOC 1\nFILL 34 1 16"),
      [[
      slide(6); text(".byte.broken"); count("#chain rect.broken"); text("#fault"); text("#error");
      slide(7); count(".broken"); text("#summary");]]
    )
    assert.same({ "C8 00 00 00", "1" }, { notes[1], notes[2] })
    expect.contains(notes[3], "the length in the header at 26 is 200")
    expect.contains(notes[4], "ALLOC 1: broken chain")
    assert.same({ "0", "100 bytes · 2 blocks · 1 gap" }, { notes[5], notes[6] })
  end)

  it("shows markup as text", function()
    local line = "</script><img src=x onerror=alert(1)> <!-- &amp;"
    assert.same({ line, "0" }, drive(page_of(line), [[text("#command"); count("img");]]))
  end)

  for _, options in ipairs({
    { edition = "classic", profile = "forging", size = 150, bonus = true },
    { edition = "2017", profile = "reinitialize", size = 150, bonus = true },
  }) do
    it("shows the " .. options.edition .. " core's bytes at every step, in any order", function()
      local script = scenario.render(scenario.generate(options))
      local session, states = arena.session({ edition = options.edition }), {}
      for number, line in ipairs(arena.lines(script)) do
        session:exec(line)
        states[number] = (session:arena() and session:arena():bytes() or "")
          :gsub(".", function(c)
            return ("%02X "):format(c:byte())
          end)
          :sub(1, -2)
      end
      local random, actions, expected = scenario.random(1), {}, {}
      for i = 1, 200 do
        local number = random:integer(1, #states)
        actions[i], expected[i] = ("slide(%d); text('.byte');"):format(number), states[number]
      end
      assert.same(expected, drive(page_of(script, options.edition), table.concat(actions)))
    end)
  end

  it("draws only the rows in view of a large arena", function()
    local script = "INITIALIZE 1000000\n" .. ("ALLOC 488\n"):rep(1999)
    local notes = drive(page_of(script), [[press("End"); count("*"); text("#meaning");]])
    assert.is_true(tonumber(notes[1]) < 1000)
    expect.contains(notes[2], "the next link in the header at 999004")
  end)

  it("needs no sideways scrolling in a narrow window", function()
    assert.same(
      { "true" },
      drive(
        page_of(TWO_BLOCKS),
        [[
      note(["html", "#hex"].every((name) => all(name)[0].scrollWidth <= all(name)[0].clientWidth));
    ]],
        400
      )
    )
  end)

  it("shows all of a SHOW MAP, and explains a fragmentation below zero", function()
    local notes = drive(
      page_of("INITIALIZE 20\nALLOC 4\nSHOW MAP 80\n"),
      [[
      press("End"); note(all("#result")[0].scrollWidth <= all("#result")[0].clientWidth);
      text("#reading");]]
    )
    assert.equal("true", notes[1])
    expect.contains(notes[2], "-100%: it is (gaps − 1) / blocks, and there is no gap")
  end)

  it("of a graded failure shows the wrong byte at the line at fault, and in the DUMP", function()
    local stale, page = solutions.build("classic", solutions.STALE_LINK), shell.path()
    shell.run(("%s grade %s --html %s"):format(shell.tool, stale, page))
    local looking = [[text("#command"); text(".current .role"); text(".wrong");]]
    local notes =
      drive(shell.read(page), looking .. 'press("ArrowRight");' .. looking .. 'text("#meaning");')
    assert.matches("^Byte 21 .* Expected 0, but the graded program has 4", table.remove(notes))
    assert.same({ "FREE 16", "at fault", "00 04", "DUMP", "shows it", "00 04" }, notes)
  end)
end)

describe("a class's #page", function()
  -- Chromium makes no window as narrow as a phone, so the pages are framed.
  local WALK = [[<iframe src="index.html" width=%d height=900></iframe><script>
    const frame = document.querySelector("iframe");
    const links = ["tbody a", "p a", "#return a"], seen = [];
    frame.onload = () => {
      const page = frame.contentDocument, {pathname, hash} = page.location;
      const cut = [...page.querySelectorAll("html, pre")]
        .some((e) => e.scrollWidth > e.clientWidth);
      seen.push(pathname.split("/").pop() + hash + (cut ? " is cut" : ""));
      document.title = seen.join(", ");
      if (links.length > 0) page.querySelector(links.shift()).click();
    };</script>]]

  for _, width in ipairs({ 360, 1280 }) do
    it(("leads to a fault's line and back, and fits %d pixels"):format(width), function()
      local class, out = shell.directory(), shell.directory()
      shell.write(class .. "/ana.c", solutions.source("classic", solutions.STALE_LINK))
      shell.run(("%s grade --class %s --out %s --runs 20"):format(shell.tool, class, out))
      local command = "%s --user-data-dir=%s --allow-file-access-from-files --dump-dom"
        .. " --virtual-time-budget=5000 file://%s"
      local walk = shell.write(out .. "/walk.html", WALK:format(width))
      local dom = shell.output(command:format(CHROMIUM, shell.directory(), walk))
      assert.equal("index.html, ana.html, ana.1.html, ana.html#fault-1", dom:match("<title>(.-)<"))
    end)
  end
end)

describe("the index #page of a class", function()
  it("sorts, and filters by a name or a common fault", function()
    local folder, out = shell.directory(), shell.path()
    for name, fault in pairs({ ["Ștefan"] = "STALE_LINK", Bo = "STALE_LINK", Al = "EXACT_FIT" }) do
      shell.write(("%s/%s.c"):format(folder, name), solutions.source("classic", solutions[fault]))
    end
    shell.run(("%s grade --class %s --runs 40 --out %s"):format(shell.tool, folder, out))
    assert.same(
      { "Ștefan Bo Al", "Ștefan Bo", "Ștefan", "1 of 3 shown" },
      drive(
        shell.read(out .. "/index.html"),
        [[
      const shown = () => text("tbody tr:not([hidden]) a");
      click("th"); click("th"); shown();
      click(".shared button"); shown();
      Object.assign(all("#filter")[0], {value: "stef"}).dispatchEvent(new Event("input"));
      shown(); text("#count");]]
      )
    )
  end)
end)

describe("the index #page", function()
  -- The frame leaves the index, which is not kept in the browser's cache, and comes back.
  local BACK = [[<meta charset="utf-8">
    <iframe src="index.html" width=360 height=900></iframe><script>
    const frame = document.querySelector("iframe"), seen = [];
    const shown = (page) => [...page.querySelectorAll("tbody tr:not([hidden]) a")]
      .map((link) => link.textContent).join(" ");
    const visits = [
      (page) => {
        const filter = page.querySelector("#filter"), heading = page.querySelector("th");
        for (filter.value of ["lukasz", "soren", "d'arcy", "duro", "u"]) {
          filter.oninput();
          if (filter.value === "u") heading.click(), heading.click();
          seen.push(shown(page));
        }
        seen.push(heading.firstChild.offsetHeight >= 44);
        setTimeout(() => page.querySelector("tbody a").click());
      },
      () => setTimeout(() => frame.contentWindow.history.back()),
      (page) => document.title = [...seen, shown(page)].join("; "),
    ];
    frame.onload = () => visits.shift()(frame.contentDocument);</script>]]

  it("finds a name by its plain letters, and keeps its view after Back", function()
    local class, out = shell.directory(), shell.directory()
    for _, name in ipairs({ "Łukasz", "Søren", "D’Arcy", "Đuro" }) do
      shell.output(("mkdir %s/%s"):format(class, name))
    end
    shell.run(("%s grade --class %s --out %s"):format(shell.tool, class, out))
    local command = "%s --user-data-dir=%s --allow-file-access-from-files --dump-dom"
      .. " --virtual-time-budget=5000 file://%s"
    local back = shell.write(out .. "/back.html", BACK)
    local dom = shell.output(command:format(CHROMIUM, shell.directory(), back))
    local found = "Łukasz; Søren; D’Arcy; Đuro; Łukasz Đuro; true; Łukasz Đuro"
    assert.equal(found, dom:match("<title>(.-)<"))
  end)
end)

describe("the heap's #page", function()
  local TRACE = "a 0 100\na 1 100\na 2 100\nf 1\n# a larger one\na 3 200\na 4 400\nf 0\n"

  local WITHOUT_REALLOC = "-- -Dsubject_realloc=a -Dmm_realloc=b -Dmyrealloc=c -Dheap_realloc=d "
    .. "-Drealloc=e"
  local ON_PAGES = [[
#include <sys/mman.h>
void *malloc(size_t n) {
    size_t *p = mmap(0, n + 16, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    return p == MAP_FAILED ? 0 : (*p = n + 16, p + 2);
}
void free(size_t *p) { munmap(p - 2, p[-2]); }
]]

  local function heap_page(flags)
    local trace, page = shell.directory() .. "/<img src=x>.txt", shell.path(".html")
    local command = "%s check examples/free_list.c --trace %s --html %s %s"
    shell.run(command:format(shell.tool, shell.quote(shell.write(trace, TRACE)), page, flags))
    return shell.read(page)
  end

  it("says what was free where the heap grew or refused, and moves by marks and keys", function()
    assert.same(
      {
        "<img src=x>.txt",
        "0",
        "line 7: malloc(400)",
        "line 7 400 572 388 refused",
        "line 6 200 156 156 228",
        "line 4: free(100 bytes from line 2)",
        "Live: 200 bytes in 2 blocks, in a heap of 372.",
      },
      drive(
        heap_page("--size 988"),
        [[
      text("option"); count("img"); text("#call"); text("#marks .current td");
      press("PageUp"); text("#marks .current td");
      press("ArrowLeft"); text("#call"); text("#state");]]
      )
    )
  end)

  local function replayed(file, calls, flags)
    local trace, page = shell.write(shell.path(), calls), shell.path(".html")
    local words = ("--trace %s --html %s %s"):format(trace, page, flags or "")
    return allocators.check(file, words).traces[1], shell.read(page)
  end

  for form in ("adapter,lab,lab64,myinit,heap_setup,file and line,sbrk,mmap"):gmatch("[^,]+") do
    it("has the report's figures under " .. form .. ", with and without realloc", function()
      for _, flags in ipairs({ "", WITHOUT_REALLOC }) do
        local row, page = replayed(allocators.file(form), "a 0 300\na 1 50\nr 0 900\nf 1\n", flags)
        local summary = drive(page, [[text("#summary");]])[1]:gsub(",", "")
        local figures = "Utilisation %.1f%%: at most %d bytes were live in a heap of %d."
        expect.contains(summary, figures:format(100 * row.utilisation, row.peak, row.heap))
      end
    end)
  end

  it("gives a refused trace no utilisation, and draws what the request met", function()
    local actions = [[text("#summary"); text("#moment"); text("#state");]]
    local notes = drive(heap_page("--size 988"), actions)
    assert.matches("^Not every request was served[^%%]*$", notes[1])
    assert.equal("before", notes[2])
    assert.matches("in a heap of 988%..* 388 in the largest hole", notes[3])
  end)

  it("charges no request with what the start took", function()
    local _, page = replayed(allocators.file("lab"), "a 0 300\n")
    local notes = drive(page, [[text("#mark-count"); text("#summary");]])
    assert.same({ "0 calls", "Its start took all of that." }, { notes[1], notes[2]:match("Its.*") })
  end)

  it("counts no memory as a hole before it is mapped, or after", function()
    local file = shell.write(shell.path(".c"), ON_PAGES)
    local _, page = replayed(file, "a 0 8176\na 1 8176\nf 0\na 2 40944\n")
    local notes = drive(page, [[text("#marks tr:last-child td");]])
    local free, largest = notes[1]:match("^line 4 40,944 (%d+) (%d+) ")
    assert.is_true(tonumber(free) <= 16 and tonumber(largest) <= 16)
  end)

  it("spells a size that is too large for a number", function()
    local page = shell.path(".html")
    allocators.check("examples/free_list.c", "--runs 1 --html " .. page .. " -- -DFORGETFUL")
    assert.not_matches("9,223", table.concat(drive(shell.read(page), [[text("main");]])))
  end)

  it("shows a failure's shrunk calls", function()
    local notes = drive(heap_page("--align 32"), [[text("#verdict"); text("#calls li");]])
    expect.contains(notes[1], "blocks are aligned")
    assert.equal("char *p1 = subject_malloc(32); /* heap + 16 */", notes[2])
  end)
end)
