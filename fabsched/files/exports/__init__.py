"""An MES's own exports: tables that become snapshots, through a workshop's mapping."""
