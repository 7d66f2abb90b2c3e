-- There is nothing to run.

-- not undone: article: create table with 14 columns; dropping it would lose its rows
-- not undone: article_comment: create table with 8 columns; dropping it would lose its rows
-- not undone: category: create table with 10 columns; dropping it would lose its rows
-- not undone: user: create table with 12 columns; dropping it would lose its rows
