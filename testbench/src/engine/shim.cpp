// The C interface of a compiled model. ports.inc lists its ports as PORT(name, width, input).
#include "Vmodel.h"
#include "verilated.h"

#define EXPORT extern "C" __attribute__((visibility("default")))

namespace {
struct Context : VerilatedContext {
    Context() { threads(1); }
};

struct Instance {
    Context context;
    Vmodel model{&context};
    bool started = false;
};

struct Port {
    const char* name;
    void* address;
    uint32_t width;
    uint32_t input;
};
}

double sc_time_stamp() { return 0; }

EXPORT Instance* model_new() { return new Instance; }

EXPORT void model_delete(Instance* instance) {
    Verilated::threadContextp(&instance->context);
    delete instance;
}

// All that `eval` does after its first call, but for bookkeeping between threads.
// It is null under a Verilator that names it otherwise.
__attribute__((weak)) void Vmodel___024root___eval(Vmodel___024root*);

EXPORT void model_eval(Instance* instance) {
    if (instance->started && Vmodel___024root___eval) return Vmodel___024root___eval(instance->model.rootp);
    instance->model.eval();
    instance->started = true;
}

// Describes a port. Past the last one, the name is null.
EXPORT Port model_port(Instance* instance, uint32_t index) {
#define PORT(name, width, input) \
    if (index-- == 0) return {#name, &instance->model.name, width, input};
#include "ports.inc"
    return {};
}
