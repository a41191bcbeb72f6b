package host

import (
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/myobit/myobit/host/wire"
)

// misread returns what a UART at wire.Baud makes of bytes sent at another speed.
func misread(sent []byte, baud float64) []byte {
	high := func(at float64) bool { // at is in the receiver's bits
		switch bit := int(at * baud / wire.Baud); {
		case bit/10 >= len(sent) || bit%10 == 9:
			return true
		case bit%10 == 0:
			return false
		default:
			return sent[bit/10]>>(bit%10-1)&1 == 1
		}
	}
	const step = 1.0 / 16
	var heard []byte
	for at := step; at < float64(10*len(sent))*wire.Baud/baud; at += step {
		if high(at-step) && !high(at) {
			var b byte
			for i := range 8 {
				if high(at + 1.5 + float64(i)) {
					b |= 1 << i
				}
			}
			heard, at = append(heard, b), at+9.5
		}
	}
	return heard
}

func TestDiagnosis(t *testing.T) {
	greeting := encode(board, wire.State{}, pair(wanted, 1000, 0))
	for _, baud := range []float64{9600, 115200, 250000, 500000} {
		require.ErrorIs(t, diagnose(misread(greeting, baud)), ErrBaud, baud)
	}
	require.ErrorContains(t, diagnose(misread(greeting, 2e6)), "baud rate")
	noise := make([]byte, 200)
	_, _ = rand.NewChaCha8([32]byte{}).Read(noise)
	require.ErrorIs(t, diagnose(noise), ErrForeign)
	require.ErrorIs(t, diagnose(nil), ErrSilent)
	require.ErrorContains(t, diagnose(query), "echoes")
	require.ErrorContains(t, diagnose([]byte("Press ENTER to continue..\r\n")), `"Press ENTER`)
}
