// Command myobit measures muscle fibre conduction velocity with a one-bit FPGA
// correlator, generates and builds that gateware, and analyses recordings.
package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	ossignal "os/signal"
	"syscall"

	"github.com/spf13/cobra"

	"github.com/myobit/myobit/host/pipeline"
)

// version is set by `make dist`.
var version = "devel"

// commands holds a constructor for each command; each file adds its own.
var commands []func() *cobra.Command

func main() {
	ctx, stop := ossignal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	context.AfterFunc(ctx, stop) // a second interrupt ends the program at once
	os.Exit(run(ctx, os.Args[1:], os.Stdin, os.Stdout, os.Stderr))
}

// newRoot returns the tree of commands.
func newRoot() *cobra.Command {
	root := &cobra.Command{
		Use:           "myobit",
		Short:         "Muscle fibre conduction velocity from comparators and a small FPGA",
		Version:       version,
		SilenceErrors: true,
		SilenceUsage:  true,
	}
	for _, command := range commands {
		root.AddCommand(command())
	}
	eachCommand(root, acceptFormerNames)
	groupHelp(root)
	return root
}

// run carries out one call and returns its exit status.
func run(ctx context.Context, args []string, stdin io.Reader, stdout, stderr io.Writer) int {
	root := newRoot()
	started := false
	eachCommand(root, func(cmd *cobra.Command) { markStart(cmd, &started) })
	root.SetArgs(args)
	root.SetIn(stdin)
	root.SetOut(stdout)
	root.SetErr(stderr)
	cmd, err := root.ExecuteContextC(ctx)
	var usage usageError
	switch {
	case ctx.Err() != nil && (err == nil || errors.Is(err, ctx.Err())):
		return 130
	case err == nil:
		return 0
	case !started || errors.As(err, &usage) || errors.As(err, new(pipeline.SettingError)):
		note(cmd, "%v\nSee '%s --help'.", err, cmd.CommandPath())
		return 2
	case errors.Is(err, fs.ErrExist):
		note(cmd, "%v; choose another name or add --overwrite", err)
		return 1
	}
	note(cmd, "%v", err)
	return 1
}

// markStart sets *started when a command's own code begins. An error before
// that comes from parsing the call.
func markStart(cmd *cobra.Command, started *bool) {
	if body := cmd.RunE; body != nil {
		cmd.RunE = func(cmd *cobra.Command, args []string) error {
			*started = true
			return body(cmd, args)
		}
	}
}

// usageError is a wrong call, which exits with status 2.
type usageError struct{ error }

func (e usageError) Unwrap() error { return e.error }

func usagef(format string, args ...any) error {
	return usageError{fmt.Errorf(format, args...)}
}

// note writes a line for the user to standard error.
func note(cmd *cobra.Command, format string, args ...any) {
	cmd.PrintErrln("myobit:", asFlags(fmt.Sprintf(format, args...)))
}

func addOverwrite(cmd *cobra.Command, overwrite *bool) {
	cmd.Flags().BoolVar(overwrite, "overwrite", false, "replace output files that exist")
}
