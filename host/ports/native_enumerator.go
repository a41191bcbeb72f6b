//go:build windows || (darwin && cgo)

package ports

import (
	"fmt"
	"runtime"
	"strings"

	"go.bug.st/serial/enumerator"
)

func listNative() ([]Port, error) {
	details, err := enumerator.GetDetailedPortsList()
	if err != nil {
		return nil, fmt.Errorf("cannot list the serial ports: %w", err)
	}
	var list []Port
	for _, d := range details {
		if !d.IsUSB {
			continue
		}
		p := Port{Name: d.Name, ID: strings.ToLower(d.VID + ":" + d.PID), Product: d.Product, Serial: d.SerialNumber}
		// FTDI's Windows driver puts the channel's letter after the serial number.
		if last := len(p.Serial) - 1; runtime.GOOS == "windows" && p.Bridge() != "" && last > 0 && strings.Contains("AB", p.Serial[last:]) {
			p.Serial, p.Channel = p.Serial[:last], p.Serial[last:]
		}
		list = append(list, p)
	}
	return list, nil
}
