package ports

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strconv"
	"strings"
)

// listSysfs is used on Linux in place of the serial library's enumerator, which
// cannot tell an FT2232H's two ports apart.
func listSysfs(root string) ([]Port, error) {
	root = cmp.Or(root, "/")
	class := filepath.Join(root, "sys", "class", "tty")
	entries, err := os.ReadDir(class)
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return nil, fmt.Errorf("cannot list the serial ports: %w", err)
	}
	var list []Port
	for _, entry := range entries {
		device, err := filepath.EvalSymlinks(filepath.Join(class, entry.Name(), "device"))
		if err != nil {
			continue // a console or a pseudo-terminal
		}
		// The device is a USB interface (ttyACM) or lies just below one (ttyUSB).
		for _, iface := range []string{device, filepath.Dir(device)} {
			number, err := strconv.ParseUint(attribute(iface, "bInterfaceNumber"), 16, 4)
			if err != nil {
				continue
			}
			usb := filepath.Dir(iface)
			list = append(list, Port{
				Name:    filepath.Join(root, "dev", entry.Name()),
				ID:      attribute(usb, "idVendor") + ":" + attribute(usb, "idProduct"),
				Product: attribute(usb, "product"),
				Serial:  attribute(usb, "serial"),
				Channel: string(rune('A' + number)),
				socket:  filepath.Base(usb),
				latency: filepath.Join(device, "latency_timer"),
			})
		}
	}
	return list, nil
}

func attribute(dir, name string) string {
	text, _ := os.ReadFile(filepath.Join(dir, name)) // a missing attribute is an empty one
	return strings.TrimSpace(string(text))
}

// lowerLatency sets an FTDI bridge's latency timer to 1 ms. Where it cannot, it
// returns advice.
func (p Port) lowerLatency() string {
	if p.Bridge() == "" {
		return ""
	}
	if p.latency == "" {
		return latencyAdvice
	}
	ms, err := strconv.Atoi(attribute(filepath.Split(p.latency)))
	if err != nil || ms <= 1 || os.WriteFile(p.latency, []byte("1"), 0o644) == nil {
		return ""
	}
	return fmt.Sprintf("%s holds bytes back for %d ms: install the rule that 'myobit ports --udev' prints to make that 1 ms", p.Name, ms)
}

const latencyAdvice = "an FTDI bridge holds bytes back for 16 ms: for quicker results, set its latency timer to 1 ms in its driver's settings"
