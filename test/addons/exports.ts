// Small files in each format, written for these tests from the formats' descriptions.
const GUID = (n) => String(n).repeat(32);
const film = (title, year, ids) => ({ type: 'movie', action: 'watch', id: 9_000_000_001, movie: { title, year, ids } });

export const CATALOGUE = [
  { item_id: 'matrix', name: 'The Matrix', production_year: 1999, provider_ids: { Imdb: 'tt0133093', Tmdb: '603' } },
  { item_id: 'amelie', name: 'Amélie', production_year: 2001 },
  { item_id: 'dune84', name: 'Dune', production_year: 1984 },
  { item_id: 'dune21', name: 'Dune', production_year: 2021 },
  { item_id: 'mi', name: 'Mission: Impossible', production_year: 1996 },
  { item_id: GUID(1), name: 'Heat', production_year: 1995 },
  { item_id: 'dark', type: 'Series', name: 'Dark', production_year: 2017, runtime_seconds: null, provider_ids: { Tvdb: '334824' } },
  { item_id: 'dark1', type: 'Episode', name: 'Secrets', series_id: 'dark', runtime_seconds: 3000 },
];

/** Each export's files, and the history that it gives: name, completion, episodes, and feedback or stars. */
export const EXPORTS = {
  Letterboxd: {
    files: {
      'watched.csv':
        'Date,Name,Year,Letterboxd URI\n2024-01-05,The Matrix,1999,u1\n2024-01-06,Amelie,2001,u2\n2024-01-07,Dune,2021,u3\n2024-01-08,Lost Reel,,u4\n',
      'ratings.csv': 'Date;Name;Year;Letterboxd URI;Rating\n2024-01-05;The Matrix;1999;u1;4,5\n2024-01-07;Dune;2021;u3;1\n',
      'diary.csv':
        'Date,Name,Year,Letterboxd URI,Rating,Rewatch,Tags,Watched Date\n2024-03-01,The Matrix,1999,d1,,,,2023-05-01\n2024-03-01,The Matrix,1999,d2,,Yes,,2023-06-01\n',
      'likes/films.csv': 'Date,Name,Year,Letterboxd URI\n2024-01-06,Amelie,2001,u2\n',
      'watchlist.csv': 'Date,Name,Year,Letterboxd URI\n2024-01-09,Heat,1995,u5\n',
      'deleted/diary.csv': 'Date,Name,Year,Letterboxd URI,Rating,Rewatch,Tags,Watched Date\n2024-03-01,Heat,1995,d3,,,,2023-05-01\n',
    },
    history: ['amelie 1 like', 'dune21 1 1*', 'gone:Lost Reel 1', 'matrix 2 4.5*'],
  },
  IMDb: {
    files: {
      'ratings.csv': `Const,Your Rating,Date Rated,Title,URL,Title Type,IMDb Rating,Runtime (mins),Year,Genres,Num Votes,Release Date,Directors
tt0133093,10,1/13/2024,Matrix,u,Movie,8.7,136,1999,"Action, Sci-Fi",1,1999-03-31,"A, B"
tt0000002,3,1/2/2024,Far Shore,u,Film,5,90,1990,Drama,1,,
tt0000003,9,1/3/2024,Dark: Secrets,u,TV Episode,8,50,2017,Drama,1,,
tt0000004,9,1/4/2024,Dark: Lies,u,Épisode télévisé,8,50,2017,Drama,1,,
tt0000005,9,1/5/2024,Pilot,u,TV Episode,8,50,2011,Drama,1,,
tt0000006,9,1/6/2024,Heat,u,Video Game,8,,1995,Action,1,,
`,
    },
    history: ['dark 1 x2', 'gone:Far Shore 1 1.5*', 'matrix 1 5*'],
  },
  'a Netflix profile': {
    files: {
      'NetflixViewingHistory.csv': `Title,Date
"Dark\u00a0: Saison\u00a01\u00a0: Secrets",25/12/23
"Dark: Cycle Two: Beginnings",24/12/23
"Mission: Impossible",02/12/23
"Harbour Lights: Limited Series: The End",01/12/23
"Dune",01/11/23
"",01/10/23
`,
    },
    history: ['dark 1 x2', 'gone:Dune 1', 'gone:Harbour Lights 1 x1', 'mi 1'],
  },
  'a Netflix account': {
    files: {
      'ViewingActivity.csv': `Profile Name,Start Time,Duration,Attributes,Title,Supplemental Video Type,Device Type,Bookmark,Latest Bookmark,Country
me,2024-01-01 20:00:00,00:50:00,,The Matrix,,TV,,,DE
me,2024-01-02 20:00:00,00:01:30,,Heat,TRAILER,TV,,,DE
me,2024-01-03 20:00:00,00:50:00,,Dark: Staffel 1: Secrets (Folge 1),,TV,,,DE
me,2024-01-04 20:00:00,00:00:13,,Glimpsed,,TV,,,DE
Kids,2024-01-05 20:00:00,01:40:00,,Amélie,,TV,,,DE
`,
    },
    history: ['dark 1 x1', 'matrix 0.5'],
  },
  Trakt: {
    files: {
      'watched-history-1.json': JSON.stringify([
        { ...film('Matrix', 1999, { imdb: null, tmdb: 603, plex: { guid: 'x1' } }), watched_at: '2024-01-01T20:00:00.000Z' },
        ...[1, 2].map((number) => ({
          watched_at: `2024-01-0${number + 1}T20:00:00.000Z`,
          type: 'episode',
          episode: { season: 1, number, title: null, ids: { tmdb: 603 } },
          show: { title: 'Dunkel', year: 2017, ids: { tvdb: 334824 } },
        })),
      ]),
      'lists-watchlist.json': JSON.stringify([{ ...film('Heat', 1995, {}), listed_at: '2024-01-01T20:00:00.000Z' }]),
    },
    history: ['dark 1 x2', 'matrix 1'],
  },
  'Playback Reporting': {
    files: {
      'PlaybackReportingBackup.tsv': [
        ['2024-01-01 20:00:00.1234567', GUID(7), GUID(1), 'Movie', '"Renamed', 'DirectPlay', 'Web', 'TV', 6000],
        ['2024-01-02 20:00:00', GUID(7), GUID(2), 'Episode', 'Dark - s01e01 - Secrets', 'DirectPlay', 'Web', 'TV', 1500],
        ['2024-01-03 20:00:00', GUID(7), GUID(3), 'Audio', 'A song', 'DirectPlay', 'Web', 'TV', 200],
      ]
        .map((row) => row.join('\t'))
        .join('\n'),
    },
    history: [`${GUID(1)} 1`, 'dark 0.5 x1'],
  },
  'Playback Reporting, saved by a spreadsheet': {
    files: {
      'plays.csv': `My plays\n\n2024-01-02 20:00:00;${GUID(7)};${GUID(2)};Episode;"Dark – s01e01 – Secrets";DirectPlay;Web;"TV; big";1500\n`,
    },
    history: ['dark 0.5 x1'],
  },
  Tautulli: {
    files: {
      'history.json': JSON.stringify({
        response: {
          data: {
            data: [
              { media_type: 'movie', title: 'Dune', year: 1984, play_duration: 6000 },
              { media_type: 'episode', title: 'Secrets', grandparent_title: 'Dark', year: 2019, play_duration: 3000 },
              { media_type: 'track', title: 'Heat', play_duration: 200 },
            ].map((row, at) => ({
              user_id: 5,
              user: 'Ada',
              rating_key: at,
              stopped: 1_700_000_000 + at * 9000,
              ip_address: '192.0.2.7',
              ...row,
            })),
          },
        },
      }),
    },
    history: ['dark 1 x1', 'dune84 1'],
  },
  MovieLens: {
    files: {
      'movies.csv':
        'movieId,title,genres\n1,"Matrix, Die (1999)",Action\n2,"Fabuleux destin, Le (Amelie) (2001)",Comedy\n3,"Shore, The (1990)",(no genres listed)\n4,Unwatched (1990),Drama\n',
      'links.csv': 'movieId,imdbId,tmdbId\n1,133093,\n',
      'ratings.csv': 'userId,movieId,rating,timestamp\n9,1,5.0,964982703\n9.0,2.0,3.5,964982800.0\n9,3,0.5,964982900\n',
      'README.txt': 'About this data set',
    },
    history: ['amelie 1 3.5*', 'gone:The Shore 1 0.5*', 'matrix 1 5*'],
  },
  'an old MovieLens': {
    files: {
      'movies.dat': Buffer.from('1::Amélie (2001)::Comedy\n', 'latin1'),
      'ratings.dat': '9::1::4::978300760\n',
      'users.dat': '9::F::1::10::48067\n',
    },
    history: ['amelie 1 4*'],
  },
};
