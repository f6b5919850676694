package models

import (
	"context"
	"database/sql"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"
	"github.com/jackc/pgx/v5/stdlib"
)

// statements are those that a login, a refresh or nearly every request runs. They bypass GORM, for speed.
type statements struct{ key, credentials, presence, presenceWithKey, rotate statement }

// statement scans each row of its result into columns, and then calls each.
type statement func(ctx context.Context, args, columns []any, each func()) error

// prepareStatements takes the database's way of making rows of the list $1.
func (db *DB) prepareStatements(ctx context.Context, wanted string) (err error) {
	for _, s := range []struct {
		into *statement
		on   pool
		text string
	}{
		{&db.statements.key, db.reader, keyStatement},
		{&db.statements.credentials, db.reader, credentialsStatement},
		{&db.statements.presence, db.reader, presenceStatement(wanted, false)},
		{&db.statements.presenceWithKey, db.reader, presenceStatement(wanted, true)},
		{&db.statements.rotate, db.writer, rotateStatement},
	} {
		if db.isPostgres() {
			*s.into = postgresStatement(s.on.sql, s.text)
		} else if *s.into, err = sqliteStatement(ctx, s.on.sql, s.text); err != nil {
			return err
		}
	}
	return nil
}

// run runs a statement for one request.
func (db *DB) run(ctx context.Context, s statement, args, columns []any, each func()) error {
	ctx, cancel := bounded(ctx)
	defer cancel()
	db.trace(ctx)
	return s(ctx, args, columns, each)
}

// postgresStatement leaves preparing to pgx, which knows whether it can.
func postgresStatement(connections *sql.DB, text string) statement {
	return func(ctx context.Context, args, columns []any, each func()) error {
		return withPgx(ctx, connections, func(conn *pgx.Conn) error {
			rows, _ := conn.Query(ctx, text, args...) // rows holds the error
			_, err := pgx.ForEachRow(rows, columns, func() error {
				each()
				return nil
			})
			return err
		})
	}
}

// withPgx moves on from a connection that was found dead before anything was sent, as database/sql would.
func withPgx(ctx context.Context, connections *sql.DB, use func(*pgx.Conn) error) error {
	for tries := 0; ; tries++ {
		conn, err := connections.Conn(ctx)
		if err != nil {
			return err
		}
		err = conn.Raw(func(raw any) error { return use(raw.(*stdlib.Conn).Conn()) })
		_ = conn.Close() // only returns it to the pool
		if !pgconn.SafeToRetry(err) || tries == connections.Stats().MaxOpenConnections {
			return err
		}
	}
}

func sqliteStatement(ctx context.Context, connections *sql.DB, text string) (statement, error) {
	prepared, err := connections.PrepareContext(ctx, text) // it lasts as long as the pool
	return func(ctx context.Context, args, columns []any, each func()) error {
		rows, err := prepared.QueryContext(ctx, args...)
		if err != nil {
			return err
		}
		defer rows.Close()
		// A commit comes after the rows, so they are read to their end to see one that fails.
		for rows.Next() {
			if err := rows.Scan(columns...); err != nil {
				return err
			}
			each()
		}
		return rows.Err()
	}, err
}
