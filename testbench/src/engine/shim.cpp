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

EXPORT void model_eval(Instance* instance) { instance->model.eval_step(); }

// Describes a port. Past the last one, the name is null.
EXPORT Port model_port(Instance* instance, uint32_t index) {
#define PORT(name, width, input) \
    if (index-- == 0) return {#name, &instance->model.name, width, input};
#include "ports.inc"
    return {};
}
