// Package ports finds a board among a machine's serial ports, and finds it
// again when it comes back under another name.
package ports

import (
	_ "embed" // for the udev rules
	"path/filepath"
	"runtime"
)

// UdevRules gives a desktop's user the boards' ports on Linux, and lowers their
// latency timers. It belongs in /etc/udev/rules.d/60-myobit.rules.
//
//go:embed 60-myobit.rules
var UdevRules string

// Port is a USB serial port.
type Port struct {
	Name string // what to open
	// ID is the USB vendor and product, such as 0403:6010, or empty where the
	// system does not tell.
	ID      string
	Product string
	Serial  string
	// Channel is A for a bridge's first port, B for its second, or empty where
	// the system does not tell.
	Channel string

	socket  string // where on the bus it is plugged in
	latency string // the file of its latency timer
}

var bridges = map[string]string{"0403:6010": "FT2232H", "0403:6014": "FT232H", "0403:6015": "FT231X"}

// Bridge names the port's chip if it is one that the supported boards have.
func (p Port) Bridge() string { return bridges[p.ID] }

// Likely reports whether a board's UART could be on the port. An FT2232H's
// first channel is the one that loads the FPGA.
func (p Port) Likely() bool {
	return p.Bridge() != "" && (p.Bridge() != "FT2232H" || p.Channel != "A")
}

// same reports whether two sightings are of one port. Boards without a serial
// number are told apart by their sockets.
func (p Port) same(q Port) bool {
	if p.ID != q.ID || p.Serial != q.Serial || p.Channel != q.Channel {
		return false
	}
	return p.Serial != "" && p.Channel != "" || p.socket != "" && p.socket == q.socket || p.socket == "" && p.Name == q.Name
}

// System is where ports are looked for. The zero System is this machine.
type System struct {
	// Root is a folder that holds sys and dev as Linux lays them out, as in a
	// container that has its host's mounted.
	Root string
}

// List returns the USB serial ports. It opens none of them.
func (s System) List() ([]Port, error) {
	if s.Root != "" || runtime.GOOS == "linux" {
		return listSysfs(s.Root)
	}
	return listNative()
}

// named returns the port of that name, or one of which only the name is known.
func (s System) named(name string) Port {
	target, err := filepath.EvalSymlinks(name)
	if err != nil {
		target = name
	}
	list, _ := s.List() // a port that is not listed may still open
	for _, p := range list {
		if p.Name == name || p.Name == target {
			return p
		}
	}
	return Port{Name: name}
}
