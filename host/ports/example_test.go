package ports_test

import (
	"fmt"

	"github.com/myobit/myobit/host/ports"
)

func ExamplePort_Likely() {
	for _, channel := range []string{"A", "B"} {
		p := ports.Port{ID: "0403:6010", Channel: channel}
		fmt.Println(p.Bridge(), channel, p.Likely())
	}
	// Output:
	// FT2232H A false
	// FT2232H B true
}
