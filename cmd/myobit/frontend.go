package main

import (
	"errors"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/myobit/myobit/boards/frontend"
	"github.com/myobit/myobit/host/velocity"
)

func init() { commands = append(commands, newFrontend) }

func newFrontend() *cobra.Command {
	var flags circuitFlags
	var dir string
	var overwrite bool
	cmd := &cobra.Command{
		Use:   "frontend -o DIR",
		Short: "Write the circuit between the skin and the FPGA",
		Long: `Write the analogue front end for one electrode array: protective resistors, double
differentials, a band-pass and comparators, on a Pmod. The folder gets schematic.svg,
bom.csv, frontend.net for KiCad, and frontend.cir for ngspice.

The circuit has only been simulated, and is not a certified medical device. It holds
no isolation. Read docs/hardware.md before you connect a person.`,
		Example: "  myobit frontend --electrodes 8 -o frontend\n  myobit frontend --electrodes 6 --tap -o frontend",
		Args:    cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			if dir == "" {
				return usagef("-o is needed: the folder to write to")
			}
			design, err := flags.design(cmd, flags.Electrodes)
			if err != nil {
				return err
			}
			if err := design.Write(dir, overwrite); err != nil {
				return err
			}
			gateware := "--inputs " + strconv.Itoa(design.Electrodes()-2) + " --layout chain"
			if design.Taps() > 0 {
				gateware += " --adc " + strconv.Itoa(design.Taps())
			}
			note(cmd, "wrote %s; its gateware is: myobit build --board icebreaker %s", dir, gateware)
			note(cmd, "the circuit has only been simulated, and holds no isolation: read docs/hardware.md before you connect a person")
			return nil
		},
	}
	flags.addElectrodes(cmd)
	flags.add(cmd)
	cmd.Flags().StringVarP(&dir, "output", "o", "", "the `folder` to write to")
	addOverwrite(cmd, &overwrite)
	cmd.AddCommand(newFrontendMeasure(), newFrontendTry())
	return cmd
}

// circuitFlags choose a front end.
type circuitFlags struct{ frontend.Config }

func (f *circuitFlags) addElectrodes(cmd *cobra.Command) {
	cmd.Flags().IntVar(&f.Electrodes, "electrodes", 8, "electrodes of the array, 4 to 16, without the reference; the channels are two fewer")
}

func (f *circuitFlags) add(cmd *cobra.Command) {
	f.Band = velocity.Band()
	cmd.Flags().Var(&f.Band, "band", "edges of the band-pass filter in hertz")
	cmd.Flags().Var((*ohmsFlag)(&f.Resistor), "resistor", "the protective resistor in each lead (default 100k)")
	cmd.Flags().BoolVar(&f.Tap, "tap", false, "add an MCP3208 that reads the first eight channels at 20 to 500 Hz")
}

func (f *circuitFlags) design(cmd *cobra.Command, electrodes int) (*frontend.Design, error) {
	c := f.Config
	if c.Electrodes = electrodes; c.Band.Low == 0 && c.Band.High == 0 { // in a Config, that is the default
		return nil, usagef("--band cannot be off: the circuit needs both edges")
	}
	design, err := frontend.New(c)
	if err != nil {
		return nil, usageError{err}
	}
	note(cmd, "front end: %v", design)
	return design, nil
}

// ohmsFlag is a resistance, such as 100k.
type ohmsFlag float64

func (r ohmsFlag) String() string { return strconv.FormatFloat(float64(r), 'g', -1, 64) }

func (ohmsFlag) Type() string { return "ohms" }

func (r *ohmsFlag) Set(s string) error {
	ohms, err := strconv.ParseFloat(strings.NewReplacer("k", "e3", "K", "e3", "M", "e6").Replace(s), 64)
	if err != nil || !(ohms > 0) {
		return errors.New("write a resistance above 0, such as 100k")
	}
	*r = ohmsFlag(ohms)
	return nil
}
