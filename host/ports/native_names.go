//go:build !windows && !(darwin && cgo)

package ports

import "path/filepath"

// listNative goes by name on macOS, where USB details are out of reach without
// cgo. Its ports have no ID.
func listNative() ([]Port, error) {
	names, err := filepath.Glob("/dev/cu.usbserial*")
	var list []Port
	for _, name := range names {
		list = append(list, Port{Name: name})
	}
	return list, err
}
