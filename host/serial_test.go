//go:build linux

package host

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/require"
	"go.bug.st/serial"
)

func TestPortIsOpenedWithDTRAndRTSReleased(t *testing.T) {
	dir := t.TempDir()
	require.NoError(t, os.WriteFile(filepath.Join(dir, "ttyACM0"), nil, 0o666))
	require.NoError(t, os.Symlink("ttyACM0", filepath.Join(dir, "by-id")))
	_, noLines := serial.Open(filepath.Join(dir, "ttyACM0"), &serial.Mode{}) // as for a pseudo-terminal's modem lines
	require.Equal(t, serial.InvalidSerialPort, errorCode(noLines))

	released := serial.Mode{BaudRate: 9600, InitialStatusBits: &serial.ModemOutputBits{DTR: false, RTS: false}}
	asserted := serial.Mode{BaudRate: 9600} // the library's default
	for _, c := range []struct {
		name    string
		refusal error // of the released lines
		want    []serial.Mode
		err     error
	}{
		{"ttyUSB0", nil, []serial.Mode{released}, nil},
		{"COM4", nil, []serial.Mode{released}, nil},
		{"ttyUSB0", os.ErrPermission, []serial.Mode{released}, os.ErrPermission},
		{"pts", noLines, []serial.Mode{released, asserted}, nil},
		{"by-id", nil, []serial.Mode{asserted}, nil},
		{"cu.usbmodem101", nil, []serial.Mode{asserted}, nil},
	} {
		var modes []serial.Mode
		_, err := openPort(func(_ string, mode *serial.Mode) (serial.Port, error) {
			if modes = append(modes, *mode); mode.InitialStatusBits != nil {
				return nil, c.refusal
			}
			return nil, nil
		}, filepath.Join(dir, c.name), 9600)
		require.Equal(t, c.err, err, c.name)
		require.Equal(t, c.want, modes, c.name)
	}
}
