"""A .tex, .docx, Markdown or HTML file as its equations in order, with the prose between them."""
