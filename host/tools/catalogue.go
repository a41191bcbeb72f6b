package tools

// entry is what is known of a tool before it is found.
type entry struct {
	name, purpose string
	ask           string // the option that prints its version, if it has one
	least         string // the oldest version that serves
	debian        string // its package
	elsewhere     string // how to get it, or a newer one, without that package
}

const (
	suite    = "put YosysHQ's OSS CAD Suite first on the PATH"
	compiler = "on macOS run `xcode-select --install`"
)

// catalogue holds every program that Myobit runs. The oldest versions follow from
// the tools' sources:
//
//	yosys 0.22            the first whose stat -json prints only JSON
//	nextpnr 0.1           the first with --report
//	openFPGALoader 0.8.0  the first that loads an iCE40's SRAM; older ones write the flash instead
//	Verilator 5.002       the first with --no-timing
var catalogue = []entry{
	{"yosys", "build: synthesis", "-V", "0.22", "yosys", suite},
	{"nextpnr-ice40", "build: iCE40 place and route", "-V", "0.1", "nextpnr-ice40", suite},
	{"icepack", "build: iCE40 bitstream", "", "", "fpga-icestorm", suite},
	{"nextpnr-ecp5", "build: ECP5 place and route", "-V", "0.1", "nextpnr-ecp5", suite},
	{"ecppack", "build: ECP5 bitstream", "", "", "fpga-trellis", suite},
	{"openFPGALoader", "flash: loading a board", "-V", "0.8.0", "openfpgaloader", suite},
	{"verilator", "engine verilator: Verilog to C++", "--version", "5.002", "verilator", suite},
	{"make", "engine verilator: build steps", "--version", "", "make", compiler},
	{"c++", "engine verilator: C++ compiler", "--version", "", "g++", compiler},
	{"iverilog", "engine icarus: compiler", "-V", "", "iverilog", suite},
	{"vvp", "engine icarus: simulator", "-V", "", "iverilog", suite},
	{"ngspice", "frontend: simulating the circuit", "--version", "", "ngspice", "on macOS run `brew install ngspice`"},
	{"iceunpack", "tests: unpacking a bitstream", "", "", "fpga-icestorm", suite},
	{"icebox_vlog", "tests: bitstream to Verilog", "", "", "fpga-icestorm", suite},
}
