"""What each result tab shows, as plots, tables and notes. The dashboard and the report both draw these."""
