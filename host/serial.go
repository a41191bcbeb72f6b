package host

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"path/filepath"
	"strings"

	"go.bug.st/serial"

	"github.com/myobit/myobit/host/wire"
)

// The reasons why a serial port does not open.
var (
	ErrNoPort     = errors.New("there is no such serial port")
	ErrBusy       = errors.New("another program has the port open")
	ErrPermission = errors.New("you may not open the port")
)

// Open connects to the board on a serial port, such as /dev/ttyUSB1 or COM4,
// and opens the port again whenever it vanishes. Package ports finds the name.
func Open(ctx context.Context, name string) (*Conn, error) {
	conn, err := Dial(ctx, Serial(name, wire.Baud))
	if err != nil {
		return nil, fmt.Errorf("%s: %w", name, err)
	}
	return conn, nil
}

// Serial returns a Dialer for a serial port, which it takes for itself. It
// releases DTR and RTS, which the link does not use.
func Serial(name string, baud int) Dialer {
	return func(context.Context) (io.ReadWriteCloser, error) {
		if StaleLink(name) {
			return nil, fmt.Errorf("%w: the link is older than the terminal it leads to, so its board has gone; start the board again, or name the terminal itself", ErrNoPort)
		}
		unlock, err := lockPort(name)
		if err != nil {
			return nil, explain(err)
		}
		port, err := openPort(serial.Open, name, baud)
		if err != nil {
			unlock()
			return nil, explain(err)
		}
		return lockedPort{port, unlock}, nil
	}
}

// openPort opens a port with DTR and RTS released, so that a bridge drives both
// pins high. On a UPduino DTR is wired straight to the flash's select, which the
// FPGA holds high, and RTS to the flash's output. Linux and macOS still assert
// both from the moment of opening until they are released here.
//
// A USB modem keeps them asserted, since its firmware may send nothing otherwise.
func openPort(open func(string, *serial.Mode) (serial.Port, error), name string, baud int) (serial.Port, error) {
	if !usbModem(name) {
		port, err := open(name, &serial.Mode{BaudRate: baud, InitialStatusBits: &serial.ModemOutputBits{}})
		if errorCode(err) != serial.InvalidSerialPort { // else it may lack those lines, as a pseudo-terminal does
			return port, err
		}
	}
	return open(name, &serial.Mode{BaudRate: baud})
}

// usbModem knows a port of the USB CDC class by its name on Linux and macOS.
func usbModem(name string) bool {
	if target, err := filepath.EvalSymlinks(name); err == nil {
		name = target
	}
	name = filepath.Base(name)
	return strings.HasPrefix(name, "ttyACM") || strings.Contains(name, ".usbmodem")
}

type lockedPort struct {
	serial.Port
	unlock func()
}

func (p lockedPort) Close() error {
	defer p.unlock()
	return p.Port.Close()
}

func errorCode(err error) serial.PortErrorCode {
	if portErr, ok := errors.AsType[*serial.PortError](err); ok {
		return portErr.Code()
	}
	return -1
}

func explain(err error) error {
	switch code := errorCode(err); {
	case code == serial.PortNotFound || errors.Is(err, fs.ErrNotExist):
		return fmt.Errorf("%w: plug the board in; 'myobit ports' lists what is there", ErrNoPort)
	case code == serial.PortBusy || errors.Is(err, ErrBusy):
		return fmt.Errorf("%w: close the other stream, terminal or loader", ErrBusy)
	case code == serial.PermissionDenied || errors.Is(err, fs.ErrPermission):
		return fmt.Errorf("%w: on Linux, install the rule that 'myobit ports --udev' prints, or join the group dialout", ErrPermission)
	case code == serial.InvalidSerialPort:
		return fmt.Errorf("%w: this is something else, or it does not take the baud rate; 'myobit ports' lists what is there (%w)", ErrNoPort, err)
	}
	return err
}
