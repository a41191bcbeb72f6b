package main

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/myobit/myobit/host/verify"
)

func init() { commands = append(commands, newSelftest) }

func newSelftest() *cobra.Command {
	var port portFlags
	var out outputFlags
	var limit time.Duration
	cmd := &cobra.Command{
		Use:   "selftest",
		Short: "Prove that a board counts correctly, with nothing wired to it",
		Long: `Have the board correlate its internal test pattern, which has a known delay on
every pair, and check its bits, its peaks and the count of every lag.`,
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			board, err := port.connect(cmd)
			if err != nil {
				return err
			}
			defer board.Close()
			ctx, cancel := context.WithTimeout(cmd.Context(), limit)
			defer cancel()
			reports, err := verify.SelfTest(ctx, board.Conn)
			if errors.Is(err, context.DeadlineExceeded) {
				return fmt.Errorf("the board did not finish within %v; a slow simulation needs a longer --timeout: %w", limit, err)
			}
			if err != nil {
				return err
			}
			return printSelftest(cmd, &out, reports)
		},
	}
	port.add(cmd)
	out.add(cmd)
	cmd.Flags().DurationVar(&limit, "timeout", 2*time.Minute, "give up after this long")
	return cmd
}

func printSelftest(cmd *cobra.Command, out *outputFlags, reports []verify.PairReport) error {
	rows := out.rows(cmd, "pair", "pattern_delay", "lag", "status")
	failed := []string{}
	for _, r := range reports {
		status := "ok"
		if r.Fault != nil {
			status, failed = "wrong", append(failed, r.Pair.String())
			note(cmd, "%v", r.Fault)
		}
		if err := rows.Write(text(r.Pair.String()), integer(r.Delay), integer(r.Lag), text(status)); err != nil {
			return err
		}
	}
	summary := struct {
		Pairs  int      `json:"pairs"`
		Failed []string `json:"failed"`
	}{len(reports), failed}
	if err := errors.Join(rows.Flush(), out.printSummary(cmd, summary)); err != nil {
		return err
	}
	if len(failed) > 0 {
		return fmt.Errorf("the self-test failed on pair %s: build and flash the gateware again, and check its timing report and the board's supply", strings.Join(failed, ", "))
	}
	note(cmd, "the self-test passed on every pair")
	return nil
}
