# Compiles Stan programs in the current folder. CONDA is the environment that has CmdStan.
# CmdStan's own makefile is not used, since conda's compiler settings lower it to -O2.

CMDSTAN := $(CONDA)/bin/cmdstan
MATH := $(CMDSTAN)/stan/lib/stan_math
INCLUDES := $(CMDSTAN)/src $(CMDSTAN)/stan/src $(MATH) $(CONDA)/include \
  $(wildcard $(CMDSTAN)/lib/CLI11-* $(CMDSTAN)/stan/lib/rapidjson_* $(MATH)/lib/eigen_* \
    $(MATH)/lib/boost_* $(MATH)/lib/sundials_*/include $(MATH)/lib/sundials_*/src/sundials)

CXX := $(wildcard $(CONDA)/bin/*-conda-linux-gnu-g++)
# One object serves both peers, so it has threads and is position-independent. The last line takes
# away what those would cost: calls to find the thread's tape, and calls that can't be inlined.
CXXFLAGS := -std=c++17 -w -pthread -O3 -march=native -fno-math-errno $(INCLUDES:%=-I%) \
  -DNDEBUG -DBOOST_DISABLE_ASSERTS -DSTAN_NO_RANGE_CHECKS -DTBB_INTERFACE_NEW -DSTAN_THREADS -fPIC \
  -ftls-model=initial-exec -fvisibility=hidden -fvisibility-inlines-hidden
LDLIBS := -pthread -L$(CONDA)/lib -Wl,-rpath,$(CONDA)/lib -ltbb

.SUFFIXES:
.SECONDARY:
.DELETE_ON_ERROR:

header.hpp.gch:
	echo '#include <stan/model/model_header.hpp>' >header.hpp
	$(CXX) $(CXXFLAGS) -c header.hpp -o $@

%.cpp: %.stan
	$(CMDSTAN)/bin/stanc --O1 --name=brms_model --o=$@ $<

%.o: %.cpp header.hpp.gch
	$(CXX) $(CXXFLAGS) -include header.hpp -c $< -o $@

main.o:
	$(CXX) $(CXXFLAGS) -c $(CMDSTAN)/src/cmdstan/main.cpp -o $@

%.cmdstan: %.o main.o
	$(CXX) $^ $(LDLIBS) -o $@

%.so: %.o bridge.o
	$(CXX) -shared $^ $(LDLIBS) -o $@
