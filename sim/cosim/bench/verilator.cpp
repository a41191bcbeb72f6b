// Clocks the bench under Verilator. Registers and memories without an initial
// value start random, so a design cannot lean on zeros that reset never wrote.
#include <cstring>

#include "Vbench.h"
#include "verilated.h"
#if VM_TRACE
#include "verilated_vcd_c.h"
#endif

int main(int argc, char** argv) {
    VerilatedContext context;
    context.commandArgs(argc, argv);
    context.randReset(2);
    context.randSeed(1);
    context.threads(1);
    context.traceEverOn(VM_TRACE);
    Vbench bench{&context};
#if VM_TRACE
    VerilatedVcdC waveform;
    bench.trace(&waveform, 99);
    waveform.open(context.commandArgsPlusMatch("waveform=") + std::strlen("+waveform="));
#endif
    for (uint64_t edge = 0; !context.gotFinish(); edge++) {
        bench.clk = edge & 1;
        bench.eval();
#if VM_TRACE
        waveform.dump(static_cast<uint64_t>(edge * HALF_PERIOD_PS));
#endif
    }
    bench.final();
}
