BENCH ?= binary scaling churn trace instructions memory module records rows scenarios machine planted guard grader blame
CHURNS := $(addprefix $(BUILD)/spec/bench/churn,_mimalloc _asan) $(BUILD)/spec/bench/churn

bench:
	$(call need,cc lua busted mimalloc xxd valgrind c++ aarch64)
	@$(MAKE) -s V=1 modules $(CHURNS) $(call built,spec/bench/stopwatch spec/bench/trace spec/support/plain)
	@$(call cross_build,aarch64,aarch64) && $(call cross_build,aarch64,aarch64-portable) CPPFLAGS=-DARENA_PORTABLE
	$(if $(filter planted,$(BENCH)),$(call from_conda,hypothesis=6.170.1))
	@for name in $(BENCH); do HYPOTHESIS='$(TOOLS)/hypothesis-6.170.1/bin/python' $(IN_SPECS) spec/bench/$$name.lua || exit; done

# Only the link has -fsanitize, so that ASan's allocator is measured and not its instrumentation.
$(BUILD)/spec/bench/churn_asan: LIBS = -fsanitize=address
$(BUILD)/spec/bench/churn_mimalloc: LIBS = -lmimalloc
$(CHURNS): $(BUILD)/spec/bench/churn.o $(CORE) $(HEAP)
$(BUILD)/spec/bench/stopwatch: $(BUILD)/spec/bench/stopwatch.o
$(BUILD)/spec/bench/trace: LIBS = $(LUA_LIBS)
$(BUILD)/spec/bench/trace: $(BUILD)/spec/bench/trace.o $(CORE)
$(CHURNS) $(call built,spec/bench/stopwatch spec/bench/trace):
	$(call say,LD) $(LINK) $^ $(LIBS) -pthread -o $@
