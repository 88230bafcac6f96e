FUZZERS ?= protocol image file heap
FUZZ ?= -seed=1 -runs=40000
FUZZ_PROGRAMS := $(addprefix $(BUILD)/spec/fuzz/,$(FUZZERS))

fuzz:
	$(call need,cc lua libfuzzer)
	@$(MAKE) modules
	@$(MAKE) fuzzers BUILD=$(BUILD)/fuzz CC=clang CFLAGS='$(SANITIZERS) -fsanitize=fuzzer-no-link'
	@corpus=$$(mktemp -d $(BUILD)/fuzz/corpus.XXXXXX) && mkdir $$corpus/protocol $$corpus/image $$corpus/file $$corpus/heap && \
	$(WITH_LUA) $(LUA) spec/fuzz/seeds.lua $$corpus && for name in $(FUZZERS); do \
	    $(BUILD)/fuzz/spec/fuzz/$$name $(FUZZ) -max_len=5000 -timeout=20 -artifact_prefix=$$corpus/ \
	        $$corpus/$$name 2>$$corpus/log || { tail -60 $$corpus/log; exit 1; }; \
	    echo "$$name: $$(tail -1 $$corpus/log)"; \
	done && rm -r $$corpus

fuzzers: $(FUZZ_PROGRAMS)
$(FUZZ_PROGRAMS): %: %.o $(STORE) $(CORE) $(PROTOCOL) $(HEAP)
	$(call say,LD) $(LINK) -fsanitize=fuzzer $^ -o $@
