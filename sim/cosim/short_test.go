//go:build !long

package cosim

// randomConfigs is the number of designs for each core and simulator.
const randomConfigs = 6
