package parallel

import (
	"bytes"
	"errors"
	"io"
	"testing"
)

func explode() error { panic("boom") }

func TestAPanicReachesTheCallerWithItsOwnStack(t *testing.T) {
	finished := false
	err := Catch(func() error {
		var outer Group
		outer.Go(func() error {
			var inner Group
			inner.Go(explode)
			return inner.Wait()
		})
		outer.Go(func() error { finished = true; return io.EOF })
		return outer.Wait()
	})
	p, ok := errors.AsType[*PanicError](err)
	if !ok || p.Error() != "boom" || !bytes.Contains(p.Stack, []byte("explode")) || !finished {
		t.Errorf("got %v; the other task finished: %v", err, finished)
	}
}

func TestAnErrorStaysAnError(t *testing.T) {
	var g Group
	g.Go(func() error { return io.EOF })
	if err := Catch(g.Wait); !errors.Is(err, io.EOF) {
		t.Errorf("got %v", err)
	}
}
