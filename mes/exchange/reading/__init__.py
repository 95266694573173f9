"""Files to sheets, and sheets to records. Nothing here touches the database."""
