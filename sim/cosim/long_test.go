//go:build long

package cosim

const randomConfigs = 60
