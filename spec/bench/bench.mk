BENCH ?= binary scaling churn memory module scenarios guard grader
CHURNS := $(addprefix $(BUILD)/spec/bench/churn,_mimalloc _asan) $(BUILD)/spec/bench/churn

bench:
	$(call need,cc lua mimalloc xxd valgrind)
	@$(MAKE) -s V=1 modules $(CHURNS) $(call built,spec/bench/stopwatch spec/support/plain)
	@for name in $(BENCH); do $(IN_SPECS) spec/bench/$$name.lua || exit; done

# Only the link has -fsanitize, so that ASan's allocator is measured and not its instrumentation.
$(BUILD)/spec/bench/churn_asan: LIBS = -fsanitize=address
$(BUILD)/spec/bench/churn_mimalloc: LIBS = -lmimalloc
$(CHURNS): $(BUILD)/spec/bench/churn.o $(CORE) $(HEAP)
$(BUILD)/spec/bench/stopwatch: $(BUILD)/spec/bench/stopwatch.o
$(CHURNS) $(BUILD)/spec/bench/stopwatch:
	$(call say,LD) $(LINK) $^ $(LIBS) -pthread -o $@
